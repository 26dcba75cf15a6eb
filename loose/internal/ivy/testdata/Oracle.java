import java.io.BufferedReader;
import java.io.InputStreamReader;

import org.apache.ivy.core.IvyContext;
import org.apache.ivy.core.module.descriptor.DefaultModuleDescriptor;
import org.apache.ivy.core.module.id.ModuleRevisionId;
import org.apache.ivy.plugins.latest.ArtifactInfo;
import org.apache.ivy.plugins.latest.LatestRevisionStrategy;
import org.apache.ivy.plugins.version.VersionMatcher;
import org.apache.ivy.util.DefaultMessageLogger;
import org.apache.ivy.util.Message;

/** Answers a question a line with Ivy's own classes: "order A B" or "accepts RANGE REVISION STATUS", split by tabs. */
public class Oracle {
    record Info(String getRevision, long getLastModified) implements ArtifactInfo {}

    public static void main(String[] arguments) throws Exception {
        Message.setDefaultLogger(new DefaultMessageLogger(Message.MSG_ERR));
        VersionMatcher matcher = IvyContext.getContext().getSettings().getVersionMatcher();
        var order = new LatestRevisionStrategy().getComparator();
        var answers = new StringBuilder();
        new BufferedReader(new InputStreamReader(System.in)).lines().forEach(line -> {
            String[] words = line.split("\t");
            answers.append(words[0].equals("order")
                ? Integer.signum(order.compare(new Info(words[1], 0), new Info(words[2], 0)))
                : accepts(matcher, id(words[1]), id(words[2]), words[3])).append('\n');
        });
        System.out.print(answers);
    }

    static boolean accepts(VersionMatcher matcher, ModuleRevisionId wanted, ModuleRevisionId found, String status) {
        return matcher.accept(wanted, found) && (!matcher.needModuleDescriptor(wanted, found)
            || matcher.accept(wanted, new DefaultModuleDescriptor(found, status, null)));
    }

    static ModuleRevisionId id(String revision) {
        return ModuleRevisionId.newInstance("acme", "module", revision);
    }
}

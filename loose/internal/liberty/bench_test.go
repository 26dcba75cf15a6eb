package liberty_test

import (
	"fmt"
	"testing"

	"github.com/devserve/devserve/internal/testenv"
	"github.com/devserve/devserve/loose"
	"github.com/devserve/devserve/overlay"
)

// warWithJars lays out a loose WAR as Maven does: 200 pages, and 150 jars of 500
// classes, each in its own folder. Every tenth jar also has 100 web resources.
func warWithJars(b *testing.B) (dir string, files int) {
	project, elements := testenv.Files{}, []string{folder("webapp", "/")}
	for i := range 200 {
		project[fmt.Sprintf("webapp/%d/%d.html", i%20, i)] = "page"
	}
	files = len(project)
	for i := range 150 {
		jar := testenv.Files{}
		for j := range 500 {
			jar[fmt.Sprintf("org/example/lib%d/Class%d.class", i, j)] = "bytecode"
		}
		for j := 0; j < 100 && i%10 == 0; j++ {
			jar[fmt.Sprintf("META-INF/resources/lib%d/%d.js", i, j)] = "script"
			files++
		}
		name := fmt.Sprintf("repository/org/example/lib%d/1.0/lib%[1]d-1.0.jar", i)
		project[name], elements = testenv.Zip(b, jar), append(elements, file(name, "/WEB-INF/lib/"))
		files++
	}
	project["shop.war.xml"] = archive(elements...)
	return testenv.Dir(b, project), files
}

func BenchmarkLoadAWARWith150Jars(b *testing.B) {
	dir, want := warWithJars(b)
	for b.Loop() {
		project, err := loose.Load(loose.Options{Dir: dir, Sources: []string{"shop.war.xml"}})
		testenv.Must(b, err)
		tree, err := overlay.New(project.Tree, nil)
		testenv.Must(b, err)
		files := 0
		for _, layer := range tree.Layers() {
			files += layer.Files
		}
		testenv.Equal(b, files, want)
		testenv.Must(b, tree.Close())
	}
}

package dynamide

import (
	"fmt"
	"path"

	"github.com/devserve/devserve/overlay"
)

// route gives a URI to an application.
type route struct {
	uri string
	// app is nil if the application is absent. The route still keeps others from its URI.
	app            *application
	reason, origin string
	// alias marks a second way to an application that another route gives.
	alias bool
}

// uris lists where a mapping answers, the plain URI first.
func (m *mapping) uris(hosted bool) []string {
	sandbox := path.Join("/~"+m.account, m.uri)
	switch {
	case m.account == shared:
		return []string{m.uri}
	case hosted:
		return []string{sandbox}
	}
	return []string{m.uri, sandbox}
}

type claim struct {
	*mapping
	app *application
}

// mappedRoutes gives each URI to the first mapping that claims it.
func (r *root) mappedRoutes(mappings []*mapping, hosted bool) []route {
	var routes []route
	winners := map[string]claim{}
	for _, m := range mappings {
		uris := m.uris(hosted)
		c, routed := claim{m, r.target(m, uris[0])}, false
		var beatenBy *mapping
		for _, uri := range uris {
			winner, taken := winners[uri]
			switch {
			case !taken:
				winners[uri] = c
				routes = append(routes, route{uri: uri, app: c.app, reason: "mapped by " + m.origin, origin: m.origin, alias: routed || c.repeats(winners[m.uri])})
				routed = true
			case winner.mapping != beatenBy:
				beatenBy = winner.mapping
				r.reportClash(uri, winner, c)
			}
		}
	}
	return routes
}

// repeats reports whether another mapping already gives c's application.
func (c claim) repeats(other claim) bool {
	return other.mapping != nil && other.mapping != c.mapping && other.app == c.app
}

func (r *root) reportClash(uri string, winner, loser claim) {
	if winner.app == loser.app || loser.supersededBy(winner) {
		return
	}
	clash := fmt.Sprintf("%s maps %s to %s, and %s to %s", winner.origin, uri, winner, loser.origin, loser)
	if winner.level != loser.level {
		r.report("uri", overlay.Info, uri, "%s; the first wins, since its file is at a higher level; to serve both, change the <URI> of one", clash)
		return
	}
	remedy := "change the <URI> of one"
	switch {
	case winner.level == rootLevel:
	case winner.level == assemblyLevel && winner.account == loser.account && winner.account != shared:
		remedy += fmt.Sprintf(", or choose one in %s/%s/%s", homesFolder, winner.account, webAppsFile)
	default:
		remedy += fmt.Sprintf(", or choose one in %s/%s", homesFolder, webAppsFile)
	}
	r.report("uri", overlay.Error, uri, "%s; the first is served; %s", clash, remedy)
}

// supersededBy reports whether c is only what an earlier build of the winner's assembly says about the same application.
func (c claim) supersededBy(winner claim) bool {
	if c.assembly == nil || winner.app == nil {
		return false
	}
	later := winner.app.assembly
	return c.appName == winner.appName && c.assembly.home == later.home && c.assembly.basename == later.basename && c.assembly.build < later.build
}

func (c claim) String() string {
	if c.app == nil {
		return "the absent application " + c.appName
	}
	return c.app.String()
}

// withDirectRoutes adds /HOME/ASSEMBLY/apps/APP for each application in a home, unless a mapping has that URI.
func (r *root) withDirectRoutes(routes []route) []route {
	taken, mapped := map[string]bool{}, map[*application]bool{}
	for _, route := range routes {
		taken[route.uri], mapped[route.app] = true, true
	}
	for _, a := range r.assemblies {
		if a.home == shared {
			continue
		}
		for _, name := range r.applicationNames(a) {
			uri := path.Join("/", a.home, a.name(), appsFolder, name)
			if app := r.application(a, name); app != nil && !taken[uri] {
				routes = append(routes, route{uri: uri, app: app, reason: "found by direct search", origin: r.files.Place(app.location, 0), alias: mapped[app]})
			}
		}
	}
	return routes
}

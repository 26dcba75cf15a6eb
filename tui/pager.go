package tui

// pager is a page that fills the screen.
type pager struct {
	topic topic
	top   int
	under *pager // where going back leads
}

func (m *model) showing(kind pageKind) bool { return m.pager != nil && m.pager.topic.kind == kind }

// open shows a page about the subject, or returns to it if it is already open further down.
func (m *model) open(kind pageKind) {
	for p := m.pager; p != nil; p = p.under {
		if p.topic.kind == kind {
			m.pager = p
			return
		}
	}
	about := topic{kind: kind}
	if kind != helpPage && kind != errorPage {
		about.subject = m.subject()
		m.pause()
	}
	m.pager = &pager{topic: about, under: m.pager}
}

func (m *model) toggle(kind pageKind) {
	if m.showing(kind) {
		m.back()
	} else {
		m.open(kind)
	}
}

func (m *model) showDiff() {
	if m.showing(diffPage) {
		m.pager.topic.against++
		m.pager.top = 0
	} else if m.needFile() {
		m.open(diffPage)
	}
}

func (m *model) diffHint() string {
	switch shadows := m.shownPage().shadows; {
	case m.showing(diffPage) && shadows > 1:
		return "next"
	case !m.showing(diffPage) && (shadows > 0 || m.subject().shadows):
		return "diff"
	}
	return ""
}

func (m *model) showUpstream() {
	if m.needFile() {
		m.open(upstreamPage)
	}
}

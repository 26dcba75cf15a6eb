package tui

const (
	// From this width the detail pane stands beside the list; otherwise below it.
	wideScreen = 120
	// With fewer rows for both, there is no detail pane; enter still shows details.
	fewestRowsForDetail = 12
)

// box is a framed area. Its width includes the frame, and its height does not.
type box struct{ width, height int }

func (b box) innerWidth() int { return max(b.width-4, 0) }

// layout is the room for the list and the page. Either may have none.
type layout struct {
	list, detail box
	beside       bool
}

func (m *model) layout() layout {
	rows := max(m.height-len(m.header())-1, 0) // less the foot
	whole := box{m.width, max(rows-2, 0)}
	switch {
	case m.pager != nil:
		return layout{detail: whole}
	case rows < fewestRowsForDetail, m.isLive(), m.view().rows != nil && m.view().len() == 0:
		return layout{list: whole}
	case m.width >= wideScreen:
		listWidth := min(m.width/2, 90)
		return layout{list: box{listWidth, whole.height}, detail: box{m.width - listWidth, whole.height}, beside: true}
	}
	shared := rows - 3 // less the top, middle and bottom of the frame
	listHeight := shared / 2
	if m.current != filesView && m.current != activityView && m.view().filter == "" && !m.typing {
		listHeight = min(listHeight, max(m.view().len()+1, 4)) // A short list leaves its room to the details.
	}
	return layout{list: box{m.width, listHeight}, detail: box{m.width, shared - listHeight}}
}

package tui

import (
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/devserve/devserve/internal/activity"
)

const (
	briefNotice = 4 * time.Second
	// Long enough to come back from the editor and wonder why nothing changed.
	lastingNotice = 30 * time.Second
)

// notice is a message at the foot of the screen. A key or time clears it.
type notice struct {
	tone tone
	text string
	made time.Time
}

type noticeExpired notice

func newNotice(t tone, message string) notice { return notice{t, message, time.Now()} }

// outcome words the result of an action.
func outcome(message string, err error) notice {
	if err != nil {
		return newNotice(bad, err.Error())
	}
	return newNotice(good, message)
}

func (n notice) lasting() bool { return n.tone == warning || n.tone == bad }

// announce tells of an event in the views that do not list it. The answer to a
// key is not pushed aside by the change that the key caused.
func (m *model) announce(e activity.Event) {
	switch {
	case m.current == activityView && m.paused == nil && m.pager == nil:
	case e.Kind != activity.Change:
		m.notice = newNotice(warning, e.String())
	case m.notice.tone != good:
		m.notice = newNotice(faint, e.String())
	}
}

func (m *model) expireNotice() tea.Cmd {
	switch {
	case m.notice.text == "":
		return nil
	case m.notice.lasting():
		return m.after(lastingNotice, noticeExpired(m.notice))
	}
	return m.after(briefNotice, noticeExpired(m.notice))
}

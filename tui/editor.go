package tui

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"time"

	tea "github.com/charmbracelet/bubbletea"
)

// When the server stops, an open editor gets this long to save what it can.
const editorGrace = 2 * time.Second

// editorReady is an editor that waits for the terminal.
type editorReady struct {
	name    string
	command *exec.Cmd
}

func (m *model) edit() tea.Cmd {
	if !m.needFile() {
		return nil
	}
	treePath := m.subject().path
	return func() tea.Msg {
		entry, ok := m.server.Tree().Lookup(treePath)
		switch {
		case !ok || entry.IsDir:
			return newNotice(warning, treePath+" is not a file of the tree, so there is nothing to edit.")
		case entry.Sources[0].DiskPath() == "":
			return newNotice(warning, treePath+" is inside a zip; press O to copy it up to a layer of your own, and edit that.")
		}
		name, err := findEditor()
		if err != nil {
			return outcome("", err)
		}
		return editorReady{name, editorCommand(m.ctx, name, entry.Sources[0].DiskPath())}
	}
}

func (e editorReady) run() tea.Cmd {
	e.command.Stdout = os.Stdout // The display would be a pipe to the editor.
	return tea.ExecProcess(e.command, func(err error) tea.Msg {
		if err != nil {
			return outcome("", fmt.Errorf("the editor %q failed (%w); check $VISUAL and $EDITOR", e.name, err))
		}
		return nil
	})
}

func findEditor() (string, error) {
	if chosen := cmp.Or(strings.TrimSpace(os.Getenv("VISUAL")), strings.TrimSpace(os.Getenv("EDITOR"))); chosen != "" {
		return chosen, nil
	}
	for _, name := range []string{"editor", "nano", "vim", "vi", "notepad"} {
		if _, err := exec.LookPath(name); err == nil {
			return name, nil
		}
	}
	return "", errors.New(`no editor was found; set $EDITOR, such as to "code --wait", and start devserve again`)
}

// editorCommand reads editor as a program or else as a command line. The file is
// absolute, so it cannot pass for an option, and no shell ever reads its name.
func editorCommand(ctx context.Context, editor, file string) *exec.Cmd {
	words := []string{editor}
	if _, err := exec.LookPath(editor); err != nil && runtime.GOOS == "windows" {
		words = quotedWords(editor)
	} else if err != nil {
		words = []string{"/bin/sh", "-c", "exec env " + editor + ` "$@"`, "sh"}
	}
	command := exec.CommandContext(ctx, words[0], append(words[1:], file)...)
	command.Cancel = func() error { return command.Process.Signal(syscall.SIGTERM) }
	command.WaitDelay = editorGrace
	return command
}

func quotedWords(commandLine string) []string {
	words := regexp.MustCompile(`"[^"]*"|\S+`).FindAllString(commandLine, -1)
	for i, word := range words {
		words[i] = strings.Trim(word, `"`)
	}
	return words
}

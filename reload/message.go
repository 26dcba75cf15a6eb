package reload

import "encoding/json"

// Op is what happened to a path, as a browser sees it.
type Op string

// The operations.
const (
	Added   Op = "added"
	Changed Op = "changed"
	Removed Op = "removed"
)

// Change is one changed file.
type Change struct {
	// Path is the decoded URL path.
	Path string `json:"path"`
	Op   Op     `json:"op"`
	// Looping marks a file that pages keep writing by being loaded. Tabs name it and do not reload.
	Looping bool `json:"looping,omitempty"`
}

// message is any message to a browser.
type message struct {
	Type     string   `json:"type"`
	Revision string   `json:"revision,omitempty"`
	Changes  []Change `json:"changes,omitempty"`
	All      bool     `json:"all,omitempty"`
	Path     string   `json:"path,omitempty"`
	Layer    string   `json:"layer,omitempty"`
	By       string   `json:"by,omitempty"`
	Message  *string  `json:"message,omitempty"`
}

func (m message) encode() []byte {
	encoded, _ := json.Marshal(m) // Strings and switches always encode.
	return encoded
}

// report is a tab's word on what it did about a change.
type report struct {
	Type    string `json:"type"`
	Path    string `json:"path"`
	Message string `json:"message"`
}

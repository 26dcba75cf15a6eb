package loose_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"

	"github.com/devserve/devserve/loose"
	"github.com/devserve/devserve/overlay"
)

// A project of any format becomes a tree that your own server can serve.
func Example() {
	project, err := loose.Load(loose.Options{Sources: []string{"../devserve.toml"}})
	if err != nil {
		panic(err)
	}
	tree, err := overlay.New(project.Tree, nil)
	if err != nil {
		panic(err)
	}
	defer func() { _ = tree.Close() }()
	for _, layer := range tree.Layers() {
		fmt.Println(layer.Name, layer.Target)
	}

	response := httptest.NewRecorder()
	http.FileServerFS(tree).ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/css/theme.css", nil))
	fmt.Println(response.Code)
	// Output:
	// site /
	// brand /
	// theme /
	// library /lib
	// 200
}

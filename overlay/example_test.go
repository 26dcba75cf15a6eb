package overlay_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"

	"github.com/devserve/devserve/overlay"
)

// A tree tells which file won, and as an fs.FS it can be served as it is.
func Example() {
	tree, err := overlay.New(overlay.Config{Layers: []overlay.Layer{
		{Name: "brand", Source: "../fixtures/demo/brand"},
		{Name: "theme", Source: "../fixtures/demo/theme"},
		{Name: "library", Source: "../fixtures/demo/library", Target: "/lib"},
	}}, nil)
	if err != nil {
		panic(err)
	}
	defer func() { _ = tree.Close() }()

	entry, _ := tree.Lookup("/css/colors.css")
	fmt.Println(entry.Sources[0].Layer.Name, "shadows", entry.Shadows()[0].Layer.Name)

	response := httptest.NewRecorder()
	http.FileServerFS(tree).ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/lib/page-age.js", nil))
	fmt.Println(response.Code)
	// Output:
	// brand shadows theme
	// 200
}

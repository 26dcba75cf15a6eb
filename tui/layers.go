package tui

import (
	"slices"
	"strconv"

	"github.com/devserve/devserve/overlay"
)

type layerRows struct {
	layers layerSet
	shown  []overlay.LayerState
	places places
	filter filter
	// targetWidth is that of the longest target.
	targetWidth int
}

func listLayers(layers layerSet, f filter, at places) *layerRows {
	rows := &layerRows{layers: layers, places: at, filter: f}
	for _, layer := range layers.all {
		if f.matches(layer.Name + " " + at.short(layer.Source) + " " + layer.Target) {
			rows.shown = append(rows.shown, layer)
			rows.targetWidth = max(rows.targetWidth, plain.of(layer.Target).width())
		}
	}
	return rows
}

func (r *layerRows) len() int      { return len(r.shown) }
func (r *layerRows) blank() string { return "The project has no layers." }

func (r *layerRows) subject(i int) subject {
	return subject{key: r.shown[i].Name, layer: r.shown[i].Name}
}

func (r *layerRows) find(key string) int {
	return slices.IndexFunc(r.shown, func(layer overlay.LayerState) bool { return layer.Name == key })
}

func (r *layerRows) heading(width int) line {
	return r.columns(width, "#", plain.of("LAYER"), line{plain.of("SOURCE")}, "TARGET", "WINS", plain.of("SHADOWED")).in(faint)
}

func (r *layerRows) row(i, width int) line {
	layer := r.shown[i]
	source := line{plain.of(r.places.short(layer.Source))}
	if layer.Kind == overlay.KindMissing {
		source = append(source, missingTone(layer).of(" (missing)"))
	}
	shadowed := faint.of("0")
	if layer.Shadowed > 0 {
		shadowed = plain.of(grouped(layer.Shadowed))
	}
	rank := strconv.Itoa(r.layers.ranks[layer.Name] + 1)
	return r.filter.mark(r.columns(width, rank, r.layers.name(layer.Name), source, layer.Target, grouped(layer.Files), shadowed))
}

func missingTone(layer overlay.LayerState) tone {
	if layer.Optional {
		return faint
	}
	return severityTone(layer.IfMissing)
}

// columns leaves out the source and the target where there is no room. The detail pane has them.
func (r *layerRows) columns(width int, rank string, name span, source line, target, wins string, shadowed span) line {
	const narrow = 56
	left := line{gap(len(strconv.Itoa(len(r.layers.all))) - len(rank)), faint.of(rank), gap(1)}
	right := line{gap(7 - len(wins)), plain.of(wins), gap(9 - shadowed.width()), shadowed}
	if width < narrow {
		return spread(append(left, name), right, width)
	}
	left = append(left, line{name}.fit(min(max(r.layers.nameWidth, 5), width/4))...)
	place := line{plain.of(target)}.fit(min(max(r.targetWidth, 6), width/5))
	room := width - left.width() - place.width() - right.width() - 5
	return spread(slices.Concat(left, line{gap(2)}, source.cutStart(room).fit(room), line{gap(2)}, place), right, width)
}

// layerSet is the layers at one moment.
type layerSet struct {
	all   []overlay.LayerState
	ranks map[string]int
	// nameWidth is that of the longest name.
	nameWidth int
}

func layersOf(tree *overlay.Tree) layerSet {
	set := layerSet{all: tree.Layers(), ranks: map[string]int{}}
	for rank, layer := range set.all {
		set.ranks[layer.Name] = rank
		set.nameWidth = max(set.nameWidth, plain.of(layer.Name).width())
	}
	return set
}

// name gives a layer's name in the colour that it has in every view.
func (s layerSet) name(name string) span {
	return (firstLayer + tone(s.ranks[name]%layerTones)).of(name)
}

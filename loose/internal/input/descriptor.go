package input

// Descriptor is an XML file that is being checked. It keeps the first mistake that is met in it.
type Descriptor struct {
	// Root is nil if the file cannot be read or is not well-formed; Err then says why.
	Root *Element
	Err  error

	files    *Reader
	location string
}

// Descriptor reads the XML file at location.
func (r *Reader) Descriptor(location string) *Descriptor {
	root, err := r.XML(location)
	return &Descriptor{Root: root, Err: err, files: r, location: location}
}

// Failf records a mistake at an element.
func (d *Descriptor) Failf(at *Element, format string, args ...any) {
	if d.Err == nil {
		d.Err = d.files.Errorf(d.location, at.Line, format, args...)
	}
}

// Place names an element's file and line.
func (d *Descriptor) Place(at *Element) string { return d.files.Place(d.location, at.Line) }

package serve

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"sync"

	"github.com/devserve/devserve/internal/disk"
	"github.com/devserve/devserve/internal/route"
	"github.com/devserve/devserve/overlay"
)

const (
	// A file up to maxHeldSize is served from memory, within a total of maxCacheSize.
	maxHeldSize  = 256 << 10
	maxCacheSize = 16 << 20
	entryCost    = 512
	// A larger file is told from its other versions by its stamp alone.
	maxHashedSize = 32 << 20
	maxBaselines  = 20_000
)

// content is one version of a file.
type content struct {
	stamp disk.Stamp
	size  int64
	// tag differs between any two versions that differ in bytes, and between layers.
	tag  string
	look look
	held bool
	body []byte // if held
}

// baseline is the first version of a path that was served since its last announced change.
type baseline struct {
	stamp disk.Stamp
	tag   string
	mixed bool // another version has been served too
}

// fileCache spares the reading and hashing of unchanged files. Every use checks the file's stamp on disk.
type fileCache struct {
	mu        sync.Mutex
	contents  map[string]*content // by location
	size      int
	baselines map[string]baseline // by tree path
}

func newFileCache() *fileCache {
	return &fileCache{contents: map[string]*content{}, baselines: map[string]baseline{}}
}

// heldBody reads a content's bytes from memory.
type heldBody struct{ *bytes.Reader }

func (heldBody) Close() error { return nil }

// load describes a file as it is now, and returns its bytes, which the caller must close.
func (c *fileCache) load(source overlay.Source) (*content, io.ReadSeekCloser, error) {
	c.mu.Lock()
	known := c.contents[source.Location]
	c.mu.Unlock()
	if known != nil && known.held {
		if info, err := source.Stat(); err == nil && disk.StampOf(info) == known.stamp {
			return known, heldBody{bytes.NewReader(known.body)}, nil
		}
	}
	file, err := source.Open()
	if err != nil {
		return nil, nil, err
	}
	info, err := file.Stat()
	if err == nil && (known == nil || known.stamp != disk.StampOf(info)) {
		// A fresh file may be written again without a new stamp, so it is not kept.
		keep := source.DiskPath() != "" && !disk.StampOf(info).Fresh()
		if known, err = readContent(file, info, source.Location); err == nil && keep {
			c.keep(source.Location, known)
		}
	}
	if err == nil && !known.held {
		return known, file, nil
	}
	_ = file.Close()
	if err != nil {
		return nil, nil, err
	}
	return known, heldBody{bytes.NewReader(known.body)}, nil
}

func readContent(file overlay.File, info fs.FileInfo, location string) (*content, error) {
	start, err := io.ReadAll(io.LimitReader(file, maxHeldSize+1))
	if err != nil {
		return nil, err
	}
	c := &content{stamp: disk.StampOf(info), size: info.Size(), held: len(start) <= maxHeldSize}
	if c.look = lookAt(start, c.held); c.held {
		c.body, c.size = start, int64(len(start))
	}
	digest := sha256.New()
	switch entry, zipped := info.Sys().(*zip.FileHeader); {
	case zipped:
		_, err = fmt.Fprint(digest, entry.CRC32, c.size)
	case c.size > maxHashedSize:
		_, err = fmt.Fprint(digest, c.stamp)
	default:
		if digest.Write(start); !c.held {
			_, err = io.Copy(digest, file)
		}
	}
	if err == nil && !c.held {
		_, err = file.Seek(0, io.SeekStart)
	}
	c.tag = fmt.Sprintf("%08x-%.10x", crc32.ChecksumIEEE([]byte(location)), digest.Sum(nil))
	return c, err
}

func (c *fileCache) keep(location string, fresh *content) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.evict(location)
	c.size += cap(fresh.body) + entryCost
	for other := range c.contents {
		if c.size <= maxCacheSize {
			break
		}
		c.evict(other)
	}
	c.contents[location] = fresh
}

func (c *fileCache) evict(location string) {
	if old := c.contents[location]; old != nil {
		c.size -= cap(old.body) + entryCost
		delete(c.contents, location)
	}
}

func (c *fileCache) noteServed(treePath string, served *content) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch first, ok := c.baselines[treePath]; {
	case !ok:
		if len(c.baselines) == maxBaselines {
			clear(c.baselines)
		}
		c.baselines[treePath] = baseline{stamp: served.stamp, tag: served.tag}
	case first.tag != served.tag:
		c.baselines[treePath] = baseline{mixed: true}
	}
}

// noteAbsent counts the want of a file as another version of it: a browser that
// asked in the middle of a build needs to hear of the same bytes coming back.
func (c *fileCache) noteAbsent(answer route.Answer) {
	for _, treePath := range answer.Consulted {
		if treePath == answer.Entry.Path {
			continue
		}
		c.mu.Lock()
		if _, served := c.baselines[treePath]; served {
			c.baselines[treePath] = baseline{mixed: true}
		}
		c.mu.Unlock()
	}
}

// IsNews reports whether a change at a tree path must be announced. It need not
// be if the file was only written again with the bytes that browsers already have.
func (h *Handler) IsNews(treePath string) bool {
	c := h.files
	c.mu.Lock()
	first, served := c.baselines[treePath]
	c.mu.Unlock()
	if !served {
		return true
	}
	if entry, ok := h.Tree.Lookup(treePath); ok && !entry.IsDir && !first.mixed {
		now, body, err := c.load(entry.Sources[0])
		if err == nil {
			_ = body.Close()
		}
		// With an equal stamp, the write being reported came before the file was served.
		if err == nil && now.tag == first.tag && now.stamp != first.stamp {
			return false
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.baselines, treePath)
	return true
}

// Command dist builds the release archives and their checksums into dist/. Run it from the repository's root.
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const outputDir = "dist"

func main() {
	if err := release(); err != nil {
		log.Fatal(err)
	}
}

func release() error {
	printed, err := exec.Command("go", "run", "./cmd/devserve", "--version").Output()
	if err != nil {
		return fmt.Errorf("asking for the version: %w", err)
	}
	version := strings.Fields(string(printed))[1]
	if err := errors.Join(os.RemoveAll(outputDir), os.Mkdir(outputDir, 0o755)); err != nil {
		return err
	}
	var checksums bytes.Buffer
	for _, system := range []string{"darwin", "linux", "windows"} {
		for _, processor := range []string{"amd64", "arm64"} {
			extension, archive, err := build(system, processor)
			if err != nil {
				return err
			}
			name := fmt.Sprintf("devserve_%s_%s_%s%s", version, system, processor, extension)
			if err := os.WriteFile(filepath.Join(outputDir, name), archive, 0o644); err != nil {
				return err
			}
			fmt.Fprintf(&checksums, "%x  %s\n", sha256.Sum256(archive), name)
			fmt.Println(filepath.Join(outputDir, name))
		}
	}
	return os.WriteFile(filepath.Join(outputDir, "SHA256SUMS"), checksums.Bytes(), 0o644)
}

// build returns an archive of the binary and the manual.
func build(system, processor string) (extension string, archive []byte, err error) {
	stage, err := os.MkdirTemp("", "devserve-dist-")
	if err != nil {
		return "", nil, err
	}
	defer func() { _ = os.RemoveAll(stage) }()
	compile := exec.Command("go", "build", "-trimpath", "-buildvcs=auto", "-ldflags=-s -w", "-o", stage, "./cmd/devserve")
	compile.Env, compile.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+processor), os.Stderr
	readme, err := os.ReadFile("README.md")
	err = errors.Join(err, compile.Run(), os.WriteFile(filepath.Join(stage, "README.md"), readme, 0o644), os.CopyFS(filepath.Join(stage, "docs"), os.DirFS("docs")))
	if err != nil {
		return "", nil, fmt.Errorf("building for %s/%s: %w", system, processor, err)
	}
	return compress(system, os.DirFS(stage))
}

func compress(system string, files fs.FS) (extension string, archive []byte, err error) {
	var out bytes.Buffer
	if system == "windows" {
		zipped := zip.NewWriter(&out)
		err = errors.Join(zipped.AddFS(files), zipped.Close())
		return ".zip", out.Bytes(), err
	}
	gzipped := gzip.NewWriter(&out)
	tarred := tar.NewWriter(gzipped)
	err = errors.Join(tarred.AddFS(files), tarred.Close(), gzipped.Close())
	return ".tar.gz", out.Bytes(), err
}

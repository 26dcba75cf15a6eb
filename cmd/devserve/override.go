package main

import (
	"fmt"
	"path"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/devserve/devserve/internal/override"
	"github.com/devserve/devserve/internal/text"
	"github.com/devserve/devserve/overlay"
)

func newOverrideCommand(project *projectFlags) *cobra.Command {
	cmd := &cobra.Command{
		Use: "override PATH", Short: "Copy a file up to a layer of your own, and record its original",
		Args: cobra.ExactArgs(1), ValidArgsFunction: project.completeTreePath,
	}
	layer := project.layerFlag(cmd, "copy it to the layer `NAME`, not to the first that can hold it")
	return project.subcommand(cmd, func(cmd *cobra.Command, w workspace, args []string) error {
		message, err := w.overrides().Override(w.treePathOf(args[0]), *layer)
		if err != nil {
			return err
		}
		return printLines(cmd.OutOrStdout(), message)
	})
}

func newAcceptCommand(project *projectFlags) *cobra.Command {
	cmd := &cobra.Command{
		Use: "accept [PATH...]", Short: "Record the present originals of these overrides, or of all",
		ValidArgsFunction: project.completeTreePath,
	}
	return project.subcommand(cmd, func(cmd *cobra.Command, w workspace, args []string) error {
		// The originals of a missing module would look deleted, and be forgotten.
		for _, conflict := range w.project.Conflicts {
			if conflict.Kind == "missing" && conflict.Severity == overlay.Error {
				return fmt.Errorf("nothing is accepted while a module is missing: %s", conflict.Message)
			}
		}
		treePaths := make([]string, len(args))
		for i, written := range args {
			treePaths[i] = w.treePathOf(written)
		}
		message, err := w.overrides().Accept(treePaths...)
		if err != nil {
			return err
		}
		return printLines(cmd.OutOrStdout(), strings.Split(message, "\n")...)
	})
}

func (w workspace) overrides() *override.Store { return override.New(w.project.Dir, w.tree) }

// treePathOf takes an argument as a tree path, or failing that as the disk path of something in the tree.
func (w workspace) treePathOf(written string) string {
	treePath := path.Clean("/" + filepath.ToSlash(written))
	for _, candidate := range append([]string{treePath}, w.tree.Paths(written)...) {
		if _, ok := w.tree.Lookup(candidate); ok {
			return candidate
		}
	}
	return treePath
}

// layerFlag gives cmd a --layer flag that completes the names of layers.
func (f *projectFlags) layerFlag(cmd *cobra.Command, usage string) *string {
	layer := cmd.Flags().String("layer", "", usage)
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("layer", f.completeLayer))
	return layer
}

func (f *projectFlags) completeLayer(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	w, err := f.open(nil)
	if err != nil {
		return nil, cobra.ShellCompDirectiveError
	}
	defer func() { _ = w.tree.Close() }()
	var names []string
	for _, layer := range w.tree.Layers() {
		if text.Printable(layer.Name) == layer.Name {
			names = append(names, layer.Name)
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

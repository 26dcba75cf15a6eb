package amd

import (
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dop251/goja"

	"github.com/devserve/devserve/internal/text"
	"github.com/devserve/devserve/loose/internal/layout"
	"github.com/devserve/devserve/loose/internal/table"
)

const scopeNames = "initParams, options, headers, console, getProperty and getBundleVersionsHash"

// A script that logs in a loop must not flood the terminal.
const maxLogLines = 100

// environment is all that a script can see. Nothing in it reads a file while the script runs.
type environment struct {
	initParams map[string][]string
	options    map[string]string
	properties map[string]string
	bundles    *bundles
	log        chan string
}

func environmentOf(request layout.Request) *environment {
	request.Options.Allow("init_params", "options")
	env := &environment{initParams: map[string][]string{}, options: map[string]string{}, properties: request.Vars, log: make(chan string, maxLogLines)}
	initParams, options := request.Options.Table("init_params"), request.Options.Table("options")
	for _, name := range initParams.Keys() {
		if _, isList := initParams.Value(name).([]any); isList {
			env.initParams[name] = initParams.Strings(name)
		} else {
			env.initParams[name] = []string{scalar(initParams, name)}
		}
	}
	for _, name := range options.Keys() {
		env.options[name] = scalar(options, name)
	}
	return env
}

// scalar is text with its variables replaced, or a number or a switch as text.
func scalar(t *table.Table, key string) string {
	if _, isText := t.Value(key).(string); isText {
		return t.String(key)
	}
	return t.Scalar(key)
}

func (env *environment) install(vm *goja.Runtime) error {
	initParams, console := map[string]*goja.Object{}, map[string]any{}
	for name, values := range env.initParams {
		items := make([]any, len(values))
		for i, value := range values {
			items[i] = value
		}
		initParams[name] = vm.NewArray(items...)
	}
	for _, method := range []string{"log", "info", "warn", "error", "debug"} {
		console[method] = env.logger(method)
	}
	return errors.Join(
		define(vm, "initParams", initParams), define(vm, "options", env.options),
		define(vm, "headers", env.bundles.own.headers()), define(vm, "console", console),
		vm.Set("getProperty", env.getProperty), vm.Set("getBundleVersionsHash", env.getBundleVersionsHash),
	)
}

// define makes a plain object, with its keys in a fixed order.
func define[V any](vm *goja.Runtime, name string, values map[string]V) error {
	object := vm.NewObject()
	for _, key := range slices.Sorted(maps.Keys(values)) {
		if err := object.Set(key, values[key]); err != nil {
			return err
		}
	}
	return vm.Set(name, object)
}

func (env *environment) logger(method string) func(...goja.Value) {
	return func(values ...goja.Value) {
		words := make([]string, len(values))
		for i, value := range values {
			words[i] = text.Excerpt(value.String())
		}
		select {
		case env.log <- fmt.Sprintf("console.%s: %s", method, text.Excerpt(strings.Join(words, " "))):
		default:
		}
	}
}

func (env *environment) flushLog(s *script) {
	count := len(env.log)
	for range count {
		s.files.Logf("%s: %s", s.files.Place(s.location, 0), <-env.log)
	}
	if count == maxLogLines {
		s.files.Logf("%s: console output is cut off after %d lines", s.files.Place(s.location, 0), maxLogLines)
	}
}

// getProperty gives null for an unknown name.
func (env *environment) getProperty(name string) any {
	if value, known := env.properties[name]; known {
		return value
	}
	return nil
}

// getBundleVersionsHash takes names of bundles, after an optional list of the
// headers to hash. "." is the config's own bundle, and an absent one has no headers.
func (env *environment) getBundleVersionsHash(arguments ...goja.Value) string {
	headers := []string{versionHeader}
	if len(arguments) > 0 {
		if list, ok := asList(arguments[0]); ok {
			headers, arguments = nil, arguments[1:]
			for _, header := range list {
				headers = append(headers, header.String())
			}
		}
	}
	var hashed []byte
	for _, name := range arguments {
		b := env.bundles.own
		if name.String() != "." {
			b = env.bundles.named(name.String())
		}
		for _, header := range headers {
			hashed = fmt.Appendf(hashed, "%q", b.headers().get(header))
		}
	}
	sum := sha256.Sum256(hashed)
	return base64.RawURLEncoding.EncodeToString(sum[:16])
}

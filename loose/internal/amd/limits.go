package amd

import (
	"fmt"
	"runtime"
	"runtime/metrics"
	"time"

	"github.com/dop251/goja"
)

// The limits on a script.
const (
	maxRunTime    = 2 * time.Second
	maxCallDepth  = 1000
	maxHeapGrowth = 256 << 20
)

const (
	heapCheckInterval = 2 * time.Millisecond
	// A built-in function cannot be interrupted. After this long, one is left to end on its own.
	interruptGrace = time.Second
)

var (
	errTime  = fmt.Errorf("the script was stopped after the limit of %g s; look for a loop that never ends", maxRunTime.Seconds())
	errStack = fmt.Errorf("the script was stopped at the stack limit of %d nested calls; look for a function that calls itself without end", maxCallDepth)
	errHeap  = fmt.Errorf("the script was stopped at the memory limit of %d MiB; look for a list or a string that grows without end", maxHeapGrowth>>20)
)

// runLimited calls run, which uses vm, and interrupts it at the deadline or at another limit.
func runLimited(s *script, vm *goja.Runtime, deadline <-chan time.Time, run func() (*config, error)) (*config, error) {
	type outcome struct {
		config *config
		err    error
	}
	vm.SetMaxCallStackSize(maxCallDepth)
	guardAllocations(vm)
	result, ended := make(chan outcome, 1), make(chan struct{})
	go func() {
		var o outcome
		defer func() {
			if failure := recover(); failure != nil {
				o.err = s.errorf(0, "the script failed in a way that cannot be shown (%T); %s", failure, shapeRemedy)
			}
			result <- o
			close(ended)
		}()
		o.config, o.err = run()
	}()
	if limit := awaitLimit(ended, deadline); limit != nil {
		vm.Interrupt(limit)
		select {
		case <-ended:
		case <-time.After(interruptGrace):
			return nil, s.errorf(0, "%w", limit)
		}
	}
	o := <-result
	return o.config, o.err
}

// awaitLimit returns the first limit that is passed, or nil once ended is closed.
func awaitLimit(ended <-chan struct{}, deadline <-chan time.Time) error {
	checks, floor := time.Tick(heapCheckInterval), heapSize()
	for {
		select {
		case <-ended:
			return nil
		case <-deadline:
			return errTime
		case <-checks:
			size := heapSize()
			if floor = min(floor, size); size-floor <= maxHeapGrowth {
				continue
			}
			// Garbage, the script's or the server's, is no growth.
			if runtime.GC(); heapSize() > floor+maxHeapGrowth {
				return errHeap
			}
		}
	}
}

func heapSize() uint64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// guardAllocations covers the built-in functions that take any amount of memory
// in one step, which no interrupt reaches. A config has no use for binary data,
// so its constructors go altogether.
func guardAllocations(vm *goja.Runtime) {
	const bytesPerItem = 16
	length := func(v goja.Value) float64 {
		if object, ok := v.(*goja.Object); ok && object.Get("length") != nil {
			return object.Get("length").ToFloat()
		}
		return 0
	}
	guard := func(owner *goja.Object, name string, bytes func(goja.FunctionCall) float64) {
		original, _ := goja.AssertFunction(owner.Get(name))
		_ = owner.Set(name, func(call goja.FunctionCall) goja.Value { // Built-in methods are writable.
			if bytes(call) > maxHeapGrowth {
				vm.Interrupt(errHeap)
				return goja.Undefined()
			}
			value, err := original(call.This, call.Arguments...)
			if err != nil {
				panic(err)
			}
			return value
		})
	}
	array := vm.Get("Array").ToObject(vm)
	texts, lists := vm.Get("String").ToObject(vm).Get("prototype").ToObject(vm), array.Get("prototype").ToObject(vm)
	guard(texts, "repeat", func(c goja.FunctionCall) float64 { return length(c.This.ToObject(vm)) * c.Argument(0).ToFloat() })
	guard(array, "from", func(c goja.FunctionCall) float64 { return length(c.Argument(0)) * bytesPerItem })
	for _, name := range []string{"padStart", "padEnd"} {
		guard(texts, name, func(c goja.FunctionCall) float64 { return c.Argument(0).ToFloat() })
	}
	for _, name := range []string{"fill", "join"} {
		guard(lists, name, func(c goja.FunctionCall) float64 { return length(c.This) * bytesPerItem })
	}
	for _, name := range []string{
		"ArrayBuffer", "Int8Array", "Uint8Array", "Uint8ClampedArray", "Int16Array", "Uint16Array", "Int32Array", "Uint32Array",
		"Float32Array", "Float64Array", "BigInt64Array", "BigUint64Array",
	} {
		_ = vm.GlobalObject().Delete(name) // Built-in globals are configurable.
	}
}

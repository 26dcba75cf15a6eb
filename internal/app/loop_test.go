package app

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/devserve/devserve/internal/testenv"
)

// roundsUntilStopped plays rounds that each end in a write, and counts them. It gives 0 if the guard never steps in.
func roundsUntilStopped(t *testing.T, round func(g *loopGuard, i int) (afterwards func())) (rounds int) {
	synctest.Test(t, func(*testing.T) {
		g := newLoopGuard()
		for i := 1; i <= 40 && rounds == 0; i++ {
			time.Sleep(20 * time.Millisecond)
			afterwards := round(g, i)
			if looping, _ := g.judge("/a.js", time.Now); looping {
				rounds = i
			}
			afterwards()
		}
	})
	return rounds
}

func TestWhatCountsAsALoop(t *testing.T) {
	writeAfter := func(isPage bool, delay time.Duration) func(*loopGuard, int) func() {
		return func(g *loopGuard, _ int) func() {
			done := g.begin(isPage)
			time.Sleep(delay)
			return done
		}
	}
	const slowly, quickly = 20 * time.Second, 50 * time.Millisecond
	testenv.Equal(t, roundsUntilStopped(t, writeAfter(true, slowly)), 3)
	testenv.Equal(t, roundsUntilStopped(t, writeAfter(false, quickly)), 3)
	// A person saves while the page's long poll is open.
	testenv.Equal(t, roundsUntilStopped(t, writeAfter(false, slowly)), 0)
	// An editor saves as a person types, and now and then just after a request.
	testenv.Equal(t, roundsUntilStopped(t, func(g *loopGuard, i int) func() {
		g.begin(true)()
		time.Sleep([]time.Duration{quickly, 600 * time.Millisecond}[i%2])
		return func() {}
	}), 0)
}

package extend

import (
	"fmt"
	"time"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/app/congestion"
)

// App returns the factory of one of the set's applications.
func (s Set) App(kind string) (Factory[app.App], error) {
	if len(s.Apps) == 0 {
		return nil, fmt.Errorf("unknown app %q: this program adds none; the built-in ones go under consumers and producers", kind)
	}
	return find("app", kind, s.Apps, func(string) Factory[app.App] { return nil }, func() []string { return nil })
}

// Controller is Strategy for congestion control. The built-in ones need the lifetime of the download's Interests.
func (s Set) Controller(name string, lifetime time.Duration) (Factory[congestion.Controller], error) {
	builtIn := func(name string) Factory[congestion.Controller] {
		create := map[string]func(time.Duration) congestion.Controller{"aimd": congestion.NewAIMD, "cubic": congestion.NewCubic}[name]
		if create == nil {
			return nil
		}
		return func(Node, Params) (congestion.Controller, error) { return create(lifetime), nil }
	}
	return find("congestion control", name, s.Congestion, builtIn, func() []string { return []string{"aimd", "cubic"} })
}

// Command noskip reads the output of "go test -json" and prints it as plain
// "go test" would. It fails if a test failed or none passed. Where the outside
// data is set up, it also fails if one skipped for any reason but a missing
// optional NDN peer. Elsewhere it lists the skipped tests with their reasons.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/namefold/namefold/internal/testenv"
)

func main() {
	strict := os.Getenv(testenv.SharedVariable) != ""
	if err := report(os.Stdin, os.Stdout, strict); err != nil {
		fmt.Fprintln(os.Stderr, "noskip:", err)
		os.Exit(1)
	}
}

type event struct{ Action, Package, Test, Output string }

type tally struct {
	out io.Writer
	// running holds the output of each unfinished test, by package and name.
	running                             map[string]map[string][]string
	passed, failed, allowed, otherSkips int
}

func report(in io.Reader, out io.Writer, strict bool) error {
	t := tally{out: out, running: map[string]map[string][]string{}}
	for decoder := json.NewDecoder(in); ; {
		var e event
		if err := decoder.Decode(&e); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		if e.Test == "" {
			t.addPackageEvent(e)
		} else {
			t.addTestEvent(e)
		}
	}
	fmt.Fprintf(out, "%d tests passed, %d failed, %d skipped for want of an optional NDN peer\n", t.passed, t.failed, t.allowed)
	switch {
	case t.failed > 0:
		return errors.New("tests failed")
	case t.otherSkips > 0 && strict:
		return fmt.Errorf("%d tests skipped that may not; install what they need in .ci/run", t.otherSkips)
	case t.passed == 0:
		return errors.New("no test ran")
	case t.otherSkips > 0:
		fmt.Fprintf(out, "%d more tests, listed above, were skipped; CONTRIBUTING.md says what they need\n", t.otherSkips)
	}
	return nil
}

func (t *tally) addPackageEvent(e event) {
	if e.Output != "PASS\n" {
		fmt.Fprint(t.out, e.Output)
	}
	if e.Action == "fail" {
		t.failed = max(t.failed, 1)
		for _, output := range t.running[e.Package] { // a crash or a timeout ends no test
			fmt.Fprint(t.out, strings.Join(output, ""))
		}
	}
}

func (t *tally) addTestEvent(e event) {
	if t.running[e.Package] == nil {
		t.running[e.Package] = map[string][]string{}
	}
	tests := t.running[e.Package]
	switch e.Action {
	case "pass":
		t.passed++
	case "fail":
		t.failed++
		fmt.Fprint(t.out, strings.Join(tests[e.Test], ""))
	case "skip":
		if output := strings.Join(tests[e.Test], ""); strings.Contains(output, testenv.OptionalPeerReason) {
			t.allowed++
		} else {
			t.otherSkips++
			fmt.Fprint(t.out, output)
		}
	default:
		tests[e.Test] = append(tests[e.Test], e.Output)
		return
	}
	delete(tests, e.Test)
}

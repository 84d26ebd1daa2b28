package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/namefold/namefold/internal/testenv"
	"github.com/namefold/namefold/internal/testenv/redistest"
)

func TestMain(m *testing.M) {
	// A sweep within a test starts this binary for its runs. Each would run every test again, without end.
	if len(os.Args) > 1 && os.Args[1] == "worker" {
		Main(Options{})
	}
	testscript.Main(m, map[string]func(){"nats-server": serveNATSForTests, "namefold": func() { Main(Options{}) }})
}

type testKey struct{}

// TestScripts runs testdata/script/*.txtar. Beside testscript's own commands:
//
//	status N PROGRAM ARG...     run a program, which must exit with status N
//	shared VARIABLE PATH        set a variable to the path of outside data
//	awaitsocket PATH            wait until a Unix socket takes connections
//	program NAME                require an outside program
//	redis VARIABLE              start a Redis server, and set a variable to its URL
//	json FILE PATH OP VALUE     check a value, as in: json stdout tables.0.bytes < 100
//	gzipcapture CAPTURE FILE... write a capture of the files as gzipped NDN objects
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Setup: func(env *testscript.Env) error {
			env.Values[testKey{}] = env.T()
			env.Setenv("GORACE", "atexit_sleep_ms=0") // or each process lingers for a second
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status":      scriptCommand(2, checkStatus),
			"json":        scriptCommand(4, checkJSON),
			"gzipcapture": scriptCommand(2, writeGzipCapture),
			"awaitsocket": scriptCommand(1, awaitSocket),
			"shared": scriptCommand(2, func(ts *testscript.TestScript, args []string) {
				ts.Setenv(args[0], testenv.Shared(ts.Value(testKey{}).(testing.TB), args[1]))
			}),
			"redis": scriptCommand(1, func(ts *testscript.TestScript, args []string) {
				ts.Setenv(args[0], redistest.Start(ts.Value(testKey{}).(testing.TB)).URL)
			}),
			"program": scriptCommand(1, func(ts *testscript.TestScript, args []string) {
				testenv.Program(ts.Value(testKey{}).(testing.TB), args[0], args[1:]...)
			}),
		},
	})
}

func scriptCommand(minArgs int, run func(*testscript.TestScript, []string)) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, negated bool, args []string) {
		if negated || len(args) < minArgs {
			ts.Fatalf("takes at least %d arguments, and no !", minArgs)
		}
		run(ts, args)
	}
}

func awaitSocket(ts *testscript.TestScript, args []string) {
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		if conn, err := net.Dial("unix", ts.MkAbs(args[0])); err == nil {
			conn.Close()
			return
		} else if time.Now().After(deadline) {
			ts.Fatalf("%v", err)
		}
	}
}

func checkStatus(ts *testscript.TestScript, args []string) {
	status := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}

func checkJSON(ts *testscript.TestScript, args []string) {
	var value any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile(args[0])), &value))
	for step := range strings.SplitSeq(args[1], ".") {
		found := false
		switch parent := value.(type) {
		case map[string]any:
			value, found = parent[step]
		case []any:
			if i, err := strconv.Atoi(step); err == nil && i < len(parent) {
				value, found = parent[i], true
			}
		}
		if !found {
			ts.Fatalf("%s has no %q", args[1], step)
		}
	}
	op, want := args[2], args[3]
	holds := map[string]bool{"==": fmt.Sprint(value) == want, "!=": fmt.Sprint(value) != want}
	if got, isNumber := value.(float64); isNumber {
		limit, err := strconv.ParseFloat(want, 64)
		ts.Check(err)
		holds = map[string]bool{"==": got == limit, "!=": got != limit, "<": got < limit, "<=": got <= limit, ">": got > limit, ">=": got >= limit}
	}
	if !holds[op] {
		ts.Fatalf("%s is %v, want %s %s", args[1], value, op, want)
	}
}

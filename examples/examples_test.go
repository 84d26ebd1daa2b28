// Package examples tests what the example programs have in common.
package examples

import (
	"bytes"
	"encoding/csv"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestTheManualQuotesItsExample(t *testing.T) {
	manual, _ := os.ReadFile("../docs/extending.md")
	source, _ := os.ReadFile("flooding/main.go")
	walk, _, _ := strings.Cut(string(manual), "## What a program can add")
	blocks := regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(walk, -1)
	for _, block := range blocks {
		if !strings.Contains(string(source), block[1]) {
			t.Errorf("the example does not have:\n%s", block[1])
		}
	}
	if len(blocks) == 0 {
		t.Error("found no code in the manual")
	}
}

func program(t *testing.T, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), os.Args[0], args...)
	cmd.Env = append(os.Environ(), asProgram+"=1")
	return cmd
}

func expect(t *testing.T, cmd *exec.Cmd, fails bool, want string) {
	t.Helper()
	output, err := cmd.CombinedOutput()
	if (err != nil) != fails || !regexp.MustCompile(want).Match(output) {
		t.Errorf("%s: error %v, and wanted %s in:\n%s", cmd.Args[1:], err, want, output)
	}
}

func TestAProgramIsTheWholeCommand(t *testing.T) {
	for args, want := range map[string]string{
		"sim testdata/scenario.yaml --no-compare --json": `(?s)"satisfied": 20,.*"name": "ticks",[^}]*"value": 3,`,
		"sim testdata/scenario.yaml --explain /p/x":      "Outcome: satisfied",
		"sim --schema": `"mine"`,
		"compare --synthetic 500 --lookups 500 --time 10ms": `(?m)^mine `,
		"serve --check --config testdata/serve.yaml":        "routes read",
	} {
		expect(t, program(t, strings.Fields(args)...), false, want)
	}
}

const strategyPanic = `panic on node "b" at 1\.01\d*s, in examples\.\(\*fragile\)\.OnInterest \(program_test\.go:\d+\): out of time`

func TestFaultsInAProgramsCodeSayWhere(t *testing.T) {
	for setting, want := range map[string]string{
		"strategies.strategy.until=1s": strategyPanic,
		"strategies.strategy.untl=1s":  `unknown key "untl" in fragile; did you mean "until"`,
		"apps.ticks=9":                 `panic on node "a" at 500ms, .*: too many ticks`,
		// The fourth Interest leaves at 300 ms, and its Data is back within 30 ms.
		"topology.nodes.0={name: a, cache: 3, eviction: stubborn}": `panic on node "a" at 32\d.*: keeps all`,
		"consumers.prefix=/p/bad":                                  `panic on node "b" at 10\.\d+ms, .*: bad name`,
		// Only b's own table has this route, and it is built in parallel with a's, after the run.
		"static_routes={node: b, prefix: /bad, via: a}": `panic on node "b" at 2s, in examples\.buildMine .*: bad route`,
	} {
		expect(t, program(t, "sim", "testdata/scenario.yaml", "--no-compare", "--set", setting), true, want)
	}
}

func listen(t *testing.T) net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

func TestASweepOutlivesAPanicAndHasAppsMetrics(t *testing.T) {
	listener := listen(t)
	address := listener.Addr().String()
	_ = listener.Close()
	worker := program(t, "worker", "--nats", "nats://"+address, "--scratch", t.TempDir())
	if err := worker.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = worker.Wait() })
	for _, where := range []string{"--jobs=1", "--serve-nats=" + address} {
		study := t.TempDir()
		expect(t, program(t, "sweep", "testdata/scenario.yaml", where, "--out", study), true, `(?s)2 of 4 runs done.*`+strategyPanic)
		results, _ := os.ReadFile(filepath.Join(study, "results.csv"))
		rows, _ := csv.NewReader(bytes.NewReader(results)).ReadAll()
		if len(rows) != 3 {
			t.Fatalf("%s: the results are:\n%s", where, results)
		}
		ticks := slices.Index(rows[0], "metrics.ticks")
		if ticks < 0 || rows[1][ticks] != "2" || rows[2][ticks] != "4" {
			t.Errorf("%s: want 2 and 4 ticks in:\n%s", where, results)
		}
	}
}

func TestASweepsChildStartsNoSweepOrWorker(t *testing.T) {
	study, server := filepath.Join(t.TempDir(), "study"), "nats://"+listen(t).Addr().String()
	for _, args := range [][]string{{"sweep", "testdata/scenario.yaml", "--out", study}, {"worker", "--wait", "0s", "--nats", server}} {
		cmd := program(t, args...)
		cmd.Env = append(cmd.Env, "NAMEFOLD_SWEEP_CHILD=1")
		expect(t, cmd, true, "is a sweep's child")
	}
	if _, err := os.Stat(study); err == nil {
		t.Error("the refused sweep made its folder")
	}
}

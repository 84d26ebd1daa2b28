package cli

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// runHere carries out a command in this process.
func runHere(t *testing.T, stdin string, args ...string) (stdout, stderr string, status int) {
	var out, errs strings.Builder
	status = newProcess(strings.NewReader(stdin), &out, &errs).run(t.Context(), args)
	return out.String(), errs.String(), status
}

func TestEscapeControls(t *testing.T) {
	for text, want := range map[string]string{
		"naïve\tname\r\n": "naïve\tname\r\n",
		"a\x1b[2Jb\a":     `a\u001b[2Jb\u0007`,
		"100%\r0%":        `100%\u000d0%`,
		"\u009b1m\x7f":    `\u009b1m\u007f`,
		"\u202egpj.exe":   `\u202egpj.exe`,
	} {
		if got := string(escapeControls([]byte(text))); got != want {
			t.Errorf("%q became %q, want %q", text, got, want)
		}
	}
	const text = "\x1b\u009b\x7f\u202e"
	encoded, _ := json.Marshal(text)
	var decoded string
	if err := json.Unmarshal(escapeControls(encoded), &decoded); err != nil || decoded != text {
		t.Errorf("JSON reads back as %q, %v", decoded, err)
	}
}

func TestEscapeSequencesStayText(t *testing.T) {
	const network = "duration: 1s\ntopology: {nodes: [a]}\nproducers: [{node: a, prefix: /p}]\nconsumers: [{node: a, prefix: /p, rate: 1}]\n"
	folder := t.TempDir()
	named := filepath.Join(folder, "red\x1b[31m.yaml")
	if err := os.WriteFile(named, []byte(network), 0o666); err != nil {
		t.Fatal(err)
	}
	for what, c := range map[string]struct {
		stdin string
		args  []string
	}{
		"a swept value":     {network + `sweep: {description: ["red\e[31m\nline", plain]}`, []string{"sweep", "-", "--out", filepath.Join(folder, "out")}},
		"a refused value":   {network + `sweep: {fib: ["red\e[31m"]}`, []string{"sweep", "-", "--out", filepath.Join(folder, "refused")}},
		"a scenario's name": {"", []string{"sim", named, "--no-compare"}},
		"a missing file":    {"", []string{"compare", named + ".absent"}},
		"an unknown flag":   {"", []string{"lookup", "--red\x1b[31m"}},
	} {
		stdout, stderr, _ := runHere(t, c.stdin, c.args...)
		if printed := stdout + stderr; strings.Contains(printed, "\x1b") || strings.Contains(printed, "\nline") || !strings.Contains(printed, "[31m") {
			t.Errorf("%s was printed as %q", what, printed)
		}
	}
}

func TestDataKeepsItsBytesOffATerminal(t *testing.T) {
	const lines = "red\x1b[31m\n"
	if stdout, stderr, _ := runHere(t, lines+lines, "uniq", "-"); stdout != lines {
		t.Errorf("got %q and %q", stdout, stderr)
	}
}

package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/namefold/namefold/internal/testenv"
)

var (
	fencedBlock = regexp.MustCompile("(?ms)^```(\\w+)\n(.*?)^```$")
	// savedAs finds, in the text before a block, the file that the block goes into.
	savedAs = regexp.MustCompile("(?:Save this as|Add this to) `([^`]+)`")
	// measuredLine has wall-clock or heap figures, which differ from run to run.
	measuredLine = regexp.MustCompile(`\d s\b|a second`)
	figure       = regexp.MustCompile(`\d[\d.,]*( [kM]\b)?`)
)

// TestTheManualsCommandsGiveWhatItShows follows each page as a reader would: it
// saves the files and runs the console blocks, in which "..." stands for any lines.
func TestTheManualsCommandsGiveWhatItShows(t *testing.T) {
	shell := testenv.Program(t, "sh")
	for _, page := range []string{"README.md", "docs/tutorial.md"} {
		t.Run(page, func(t *testing.T) {
			text, err := os.ReadFile(filepath.Join(testenv.ModuleRoot(t), page))
			if err != nil {
				t.Fatal(err)
			}
			if followPage(t, shell, string(text)) == 0 {
				t.Error("the page has no commands")
			}
		})
	}
}

func followPage(t *testing.T, shell, text string) (commands int) {
	dir, files, from := t.TempDir(), map[string]string{}, 0
	for _, at := range fencedBlock.FindAllStringSubmatchIndex(text, -1) {
		before, language, block := text[from:at[0]], text[at[2]:at[3]], text[at[4]:at[5]]
		from = at[1]
		if name := savedAs.FindStringSubmatch(before); name != nil {
			files[name[1]] += block
			if err := os.WriteFile(filepath.Join(dir, name[1]), []byte(files[name[1]]), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if language != "console" {
			continue
		}
		commands++
		line, shown, _ := strings.Cut(strings.TrimPrefix(block, "$ "), "\n")
		// The test binary is on PATH as namefold.
		cmd := exec.CommandContext(t.Context(), shell, "-c", strings.Replace(line, "go run ./cmd/namefold", "namefold", 1))
		cmd.Dir = dir
		printed, err := cmd.CombinedOutput()
		if err != nil || !outputPattern(shown).Match(printed) {
			t.Errorf("%s: error %v; it prints\n%s\nand the page shows\n%s", line, err, printed, shown)
		}
	}
	return commands
}

// anySpacing lets columns move, as they do when a slow machine prints a longer time.
func anySpacing(text string) string {
	return regexp.MustCompile(` +`).ReplaceAllString(regexp.QuoteMeta(text), " +")
}

func outputPattern(shown string) *regexp.Regexp {
	pattern := `\A`
	for line := range strings.Lines(shown) {
		switch {
		case line == "...\n":
			pattern += `(.*\n)*`
		case measuredLine.MatchString(line):
			words := figure.Split(line, -1)
			for i, word := range words {
				words[i] = anySpacing(word)
			}
			pattern += strings.Join(words, figure.String())
		default:
			pattern += anySpacing(line)
		}
	}
	return regexp.MustCompile(pattern + `\z`)
}

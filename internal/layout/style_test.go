package layout

import (
	"go/ast"
	"go/token"
	"maps"
	"slices"
	"strings"
	"testing"
)

// hiddenEffects returns the lines of the if statements that assign or call before their condition.
// A declaration, as in "if err := f(); err != nil", changes nothing outside the statement.
func hiddenEffects(t *testing.T, name, source string) (lines []int) {
	t.Helper()
	file := parse(t, name, source)
	ast.Inspect(file, func(node ast.Node) bool {
		statement, ok := node.(*ast.IfStmt)
		if !ok || statement.Init == nil {
			return true
		}
		if assignment, ok := statement.Init.(*ast.AssignStmt); !ok || assignment.Tok != token.DEFINE {
			lines = append(lines, 1+strings.Count(source[:statement.Pos()-file.FileStart], "\n"))
		}
		return true
	})
	return lines
}

func TestNoSideEffectHidesInAnIf(t *testing.T) {
	sources := readSources(t)
	for _, name := range slices.Sorted(maps.Keys(sources)) {
		for _, line := range hiddenEffects(t, name, sources[name]) {
			t.Errorf("%s:%d: write the statement before the if", name, line)
		}
	}
}

func TestHiddenEffectsAreFound(t *testing.T) {
	const source = `package p
func f(n int) {
	if n++; n > 1 {
	} else if n = 2; n > 1 {
	}
	if m := n; m > 1 {
	}
	if f(n); n > 1 {
	}
}`
	if got, want := hiddenEffects(t, "p.go", source), []int{3, 4, 8}; !slices.Equal(got, want) {
		t.Errorf("got lines %v, want %v", got, want)
	}
}

// Package suggest words the end of an error about a mistyped name.
package suggest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

const (
	maxListed   = 20  // more choices than this are cut short
	maxCompared = 256 // edit distance is quadratic, and nobody mistypes a word this long
)

// Hint returns `did you mean "x"?` if one of the choices is close to word, and otherwise lists them.
func Hint(word string, choices []string) string {
	if best, ok := closest(word, choices); ok {
		return fmt.Sprintf("did you mean %q?", best)
	}
	switch {
	case len(choices) == 0:
		return "there are none to choose from"
	case len(choices) > maxListed:
		return fmt.Sprintf("expected one of %s and %d more", strings.Join(choices[:maxListed], ", "), len(choices)-maxListed)
	}
	return "expected one of " + strings.Join(choices, ", ")
}

func closest(word string, choices []string) (best string, found bool) {
	if len(word) > maxCompared {
		return "", false
	}
	word = strings.ToLower(word)
	tolerance := min((len(word)+1)/3, 3)
	bestDistance, bestEdits := tolerance+1, 0
	for _, choice := range choices {
		if len(choice) > maxCompared {
			continue
		}
		lower := strings.ToLower(choice)
		if lower == word {
			return choice, true
		}
		edits := levenshtein.ComputeDistance(word, lower)
		distance := edits
		extends := min(len(word), len(lower)) >= 3 && (strings.HasPrefix(word, lower) || strings.HasPrefix(lower, word))
		if extends || distance == 2 && letters(word) == letters(lower) {
			distance = min(distance, tolerance)
		}
		// Of two that count alike, such as "line" and "line-rate" for "lin", the nearer one wins.
		if distance < bestDistance || distance == bestDistance && edits < bestEdits {
			best, bestDistance, bestEdits, found = choice, distance, edits, true
		}
	}
	return best, found
}

// letters sorts a word, so that two swapped letters can count as one mistake.
func letters(word string) string { return string(slices.Sorted(slices.Values([]byte(word)))) }

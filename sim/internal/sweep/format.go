package sweep

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"

	"github.com/namefold/namefold/internal/atomicfile"
	"github.com/namefold/namefold/internal/fileformat"
)

var (
	planFormat = fileformat.Format{Name: "sweep plan", Magic: "\x89NFPLAN\n", Version: 1}
	runFormat  = fileformat.Format{Name: "sweep run", Magic: "\x89NFSRUN\n", Version: 1}
)

// maxStoredBytes bounds a plan or a record.
const maxStoredBytes = 256 << 20

// manifest is the stored part of a Plan: enough to write the tables without scenario or inputs.
type manifest struct {
	Study    Study    `json:"study"`
	Question string   `json:"question,omitempty"`
	Base     string   `json:"base"` // a digest of the study, less its version and what is swept
	Axes     []axis   `json:"axes"`
	Inputs   []Input  `json:"inputs,omitempty"`
	Figures  []string `json:"figures"`
	Runs     []string `json:"runs"` // keys, in order
}

var keySyntax = regexp.MustCompile(`^[0-9a-f]{32}$`)

func (m *manifest) check() error {
	malformed := func(a axis) bool { return len(a.Values) == 0 || len(a.Labels) != len(a.Values) }
	if len(m.Axes) == 0 || slices.ContainsFunc(m.Axes, malformed) || len(m.Runs) > MaxRuns || len(m.Runs) != combinations(m.Axes) {
		return errors.New("its runs do not match its axes")
	}
	for _, key := range m.Runs {
		if !keySyntax.MatchString(key) {
			return fmt.Errorf("%q is not the key of a run", key)
		}
	}
	return nil
}

// conflict says why runs of the two cannot share a folder, or returns "".
func (m *manifest) conflict(other *manifest) string {
	switch {
	case m.Study.Version != other.Study.Version:
		return fmt.Sprintf("it was run by namefold %q, not %q", m.Study.Version, other.Study.Version)
	case m.Base != other.Base:
		return "the scenario or its options have changed"
	case !slices.EqualFunc(m.Axes, other.Axes, func(a, b axis) bool { return a.Key == b.Key }):
		return "the keys under sweep have changed"
	}
	digests := map[string]string{}
	for _, input := range m.Inputs {
		digests[input.Written] = input.Digest
	}
	for _, input := range other.Inputs {
		old, known := digests[input.Written]
		if input.Written == other.Study.Names {
			old, known = digests[m.Study.Names]
		}
		if known && old != input.Digest {
			return fmt.Sprintf("the input %s has changed", input.Written)
		}
	}
	return ""
}

func writeStored[T manifest | Record](path string, format fileformat.Format, value *T) error {
	body, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(path, fileformat.Seal(append(format.Header(), body...)))
}

func readStored[T manifest | Record](path string, format fileformat.Format) (value T, err error) {
	file, err := os.Open(path)
	if err != nil {
		return value, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxStoredBytes))
	if err != nil {
		return value, err
	}
	data, err = format.Open(data)
	if err == nil {
		err = json.Unmarshal(data, &value)
	}
	if err != nil {
		return value, fmt.Errorf("%s: %w", path, err)
	}
	return value, nil
}

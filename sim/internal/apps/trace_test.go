package apps

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestLongTraceIsCountedBeforeItIsHeld(t *testing.T) {
	path := filepath.Join(t.TempDir(), "names")
	if err := os.WriteFile(path, []byte("/a\n/b\n<bad line>\n/c\n/d\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	warnings := 0
	s := &Shared{Context: t.Context()}
	s.Lists.SkipInvalid, s.Lists.Warn = true, func(string) { warnings++ }
	if trace, err := s.readTrace(path, 2, 4); err != nil || trace.names.Len() != 4 || warnings != 1 {
		t.Errorf("at the limit: %d names, %d warnings, %v", trace.names.Len(), warnings, err)
	}
	if trace, err := s.readTrace(path, 2, 3); !strings.Contains(fmt.Sprint(err), "limit of 3 names") || trace.names.Len() > 2 {
		t.Errorf("past the limit: held %d names, %v", trace.names.Len(), err)
	}
}

package sweep

import (
	"context"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"
)

func TestASecondSweepOfAShardIsRefused(t *testing.T) {
	study, out := newStudy(t, sixRuns), t.TempDir()
	var second sync.Once
	_, err := runWith(t, study, Options{Folder: out, Shard: Shard{0, 2}}, func(ctx context.Context, task Task) Record {
		second.Do(func() {
			_, err := runWith(t, study, Options{Folder: out, Shard: Shard{2, 2}}, simulate)
			wantError(t, err, "in use by another sweep")
			if _, err := runWith(t, study, Options{Folder: out, Shard: Shard{1, 2}}, simulate); err != nil {
				t.Error("the other shard:", err)
			}
		})
		return simulate(ctx, task)
	})
	must(t, err)
	if locks, _ := filepath.Glob(filepath.Join(out, "*.lock")); len(locks) > 0 {
		t.Errorf("left behind: %q", locks)
	}
	write(t, filepath.Join(out, "sweep.lock"), "") // as a sweep that is killed leaves it
	if n := runInto(t, study, Options{Folder: out}); n != 0 {
		t.Errorf("%d runs were missing", n)
	}
}

var planLosses = map[string]func(path string) error{
	"deleted":   os.Remove,
	"emptied":   func(path string) error { return os.Truncate(path, 0) },
	"cut short": func(path string) error { return os.Truncate(path, 100) },
	"replaced":  func(path string) error { return os.WriteFile(path, []byte("run,seed\n"), 0o666) },
}

func TestRunsOutliveTheirPlan(t *testing.T) {
	study, out := newStudy(t, sixRuns), t.TempDir()
	runInto(t, study, Options{Folder: out})
	want := rows(t, out, "results.csv")
	for name, lose := range planLosses {
		must(t, lose(filepath.Join(out, planFile)))
		other := newStudy(t, strings.Replace(sixRuns, "rate: 200", "rate: 201", 1))
		_, err := runWith(t, other, Options{Folder: out}, simulate)
		wantError(t, err, "none of the folder's runs is of this sweep")
		_, err = Merge(t.Context(), t.TempDir(), []string{out}, nil)
		wantError(t, err, "start its sweep again")

		warnings := ""
		n := runInto(t, study, Options{Folder: out, Warn: func(message string) { warnings += message }})
		if n != 0 || !strings.Contains(warnings, "runs are kept") || !reflect.DeepEqual(rows(t, out, "results.csv"), want) {
			t.Errorf("%s: %d runs again, with the warnings %q", name, n, warnings)
		}
		_, err = readManifest(out)
		must(t, err)
	}
}

func TestAShardWithoutItsPlanIsMergedByAnother(t *testing.T) {
	study, shards := newStudy(t, sixRuns), []string{t.TempDir(), t.TempDir()}
	for i, shard := range shards {
		runInto(t, study, Options{Folder: shard, Shard: Shard{i, 2}})
	}
	for name, lose := range planLosses {
		must(t, lose(filepath.Join(shards[0], planFile)))
		// Merging into the damaged folder also mends it.
		for _, into := range []string{t.TempDir(), shards[0]} {
			if results, err := Merge(t.Context(), into, shards, nil); err != nil || results.Done != 6 {
				t.Fatalf("%s: %+v, %v", name, results, err)
			}
		}
	}
	must(t, os.Remove(filepath.Join(shards[0], planFile)))
	_, err := Merge(t.Context(), t.TempDir(), []string{golden, shards[0]}, nil)
	wantError(t, err, "sweep.plan is missing")
}

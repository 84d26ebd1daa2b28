package cli

import (
	"context"

	"github.com/namefold/namefold/internal/namelist"
)

// An answerer is the part of a command that answers a list of names one by one.
type answerer[Object any] struct {
	jsonKey string
	// Of these two, the one for the output's format is called.
	appendLine func(line []byte, name namelist.Name) ([]byte, error)
	object     func(name namelist.Name) (Object, error)
}

// each prints an answer for each name at path as it is read, in constant
// memory. After an error the JSON object stays open, and so cannot look whole.
func (answers answerer[Object]) each(ctx context.Context, a *process, path string, opts namelist.Options) error {
	opts.Stdin = promptReader{a}
	opts.StopEarly = path == "-"
	list := jsonList[Object]{process: a, key: answers.jsonKey}
	var line []byte
	err := namelist.Each(ctx, path, opts, func(record namelist.Record) (err error) {
		if a.json {
			object, err := answers.object(record.Name)
			if err != nil {
				return err
			}
			return list.add(object)
		}
		line, err = answers.appendLine(line[:0], record.Name)
		if err != nil {
			return err
		}
		line = append(line, '\n')
		_, err = a.out.Write(line)
		return err
	})
	if err == nil && a.json {
		list.close()
	}
	return err
}

// promptReader is standard input that sends the answers so far before it waits,
// for a person or a program that asks one name at a time.
type promptReader struct{ *process }

func (r promptReader) Read(p []byte) (int, error) {
	r.bar.Clear()
	if err := r.out.Flush(); err != nil {
		return 0, err
	}
	return r.stdin.Read(p)
}

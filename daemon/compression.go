package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/internal/linkcompress"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/namecodec"
)

// linkDictionary returns the dictionary for names on links, or nil if they go
// plain. It is never the FIB's, which peers do not share and which drifts.
func (c *Config) linkDictionary(ctx context.Context, logger *slog.Logger) (d *namecodec.Dictionary, err error) {
	switch faces := &c.Faces; {
	case !faces.CompressNames && faces.Dictionary != "":
		return nil, errors.New("a dictionary is of no use without --compress-names (compress_names under faces: in a config file)")
	case !faces.CompressNames:
		return nil, nil
	case faces.Dictionary == "":
		d = linkcompress.BuiltinDictionary()
	default:
		list := namelist.Options{Options: textOptions(logger), Column: c.Column, SkipInvalid: c.SkipInvalid}
		d, err = readDictionary(ctx, faces.Dictionary, list)
		if err != nil {
			return nil, fmt.Errorf("dictionary: %w", err)
		}
	}
	logger.Info("names are compressed for peers with the same dictionary", "dictionary", fmt.Sprintf("%016x", d.ID()), "anchors", d.Anchors())
	return d, nil
}

// readDictionary reads a stored dictionary, or trains one on a name or route list.
func readDictionary(ctx context.Context, path string, options namelist.Options) (*namecodec.Dictionary, error) {
	raw, err := textfile.OpenRaw(path, options.Options)
	if err != nil {
		return nil, err
	}
	defer raw.Close()
	if raw.StartsWith("\x89NF") { // the magic of every stored format, so that another is refused by name
		data, err := io.ReadAll(io.LimitReader(raw, namecodec.MaxDictionaryBytes+1))
		if err != nil {
			return nil, err
		}
		d, err := namecodec.UnmarshalDictionary(data)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", raw.Name(), err)
		}
		return d, nil
	}
	lines, err := raw.Lines(options.Options)
	if err != nil {
		return nil, err
	}
	list, err := namelist.ReadRoutes(ctx, lines, options)
	if err != nil {
		return nil, err
	}
	if list.Entries.Len() == 0 {
		return nil, fmt.Errorf("%s has no names to train on", raw.Name())
	}
	return linkcompress.TrainDictionary(list.Entries.All())
}

func (s sink) compression(faces []face.Info, c face.CompressionCounters) {
	agreed := map[string]int{"names": 0, "compact": 0}
	for _, f := range faces {
		if f.Compression.Names {
			agreed["names"]++
		}
		if f.Compression.Compact {
			agreed["compact"]++
		}
	}
	for form, count := range map[string]uint64{"names": c.Named, "compact": c.Compacted} {
		s.gauge("compression_faces", "Faces whose peer has agreed to a form of link compression.", agreed[form], "form", form)
		s.counter("compression_packets_total", "Packets sent compressed.", count, "form", form)
	}
	s.counter("compression_plain_bytes_total", "Bytes that faces would have sent without link compression.", c.PlainBytes)
	s.counter("compression_sent_bytes_total", "Bytes that they sent, before fragmentation.", c.SentBytes)
	s.counter("compression_missed_total", "Compressed packets received that had to be asked for again.", c.Missed)
	s.counter("compression_resent_total", "Packets sent again, plain.", c.Resent)
}

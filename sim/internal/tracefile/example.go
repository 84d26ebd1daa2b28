package tracefile

import (
	"fmt"
	"math/rand/v2"
	"time"
)

// exampleLog makes up an hour of a news site's log, the same each time. A story is read most just after it
// appears, and its picture with it, so that popularity moves as it does in real logs and not under a Zipf law.
func exampleLog() (log []byte) {
	const (
		visits     = 3000
		visitors   = 200
		storyEvery = 30 * time.Second
	)
	random, start := rand.New(rand.NewPCG(1, 1)), time.Date(2024, time.February, 1, 8, 0, 0, 0, time.UTC)
	age := rand.NewZipf(random, 1.5, 4, 99) // in stories
	for visit := range visits {
		now := time.Hour * time.Duration(visit) / visits
		client, story := 1+random.IntN(visitors), 100+int(now/storyEvery)-int(age.Uint64())
		write := func(after time.Duration, path string, size int) {
			log = fmt.Appendf(log, "192.0.2.%d - - [%s] \"GET %s HTTP/1.1\" 200 %d\n", client, start.Add(now+after).Format("02/Jan/2006:15:04:05 -0700"), path, size)
		}
		write(0, fmt.Sprintf("/story?id=%d", story), 2000+story*7919%6000)
		write(time.Second, fmt.Sprintf("/pictures/%d.jpg", story), 10_000+story*104729%50_000)
	}
	return log
}

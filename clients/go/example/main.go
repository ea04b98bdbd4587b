// Uploads a few orders, finds the customers who buy alike, and watches one more join them.
package main

import (
	"cmp"
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"tiecore"
	pb "tiecore/gen/tiecore/v1"
)

const orders = "customer,product\nann,tea\nann,jam\nbob,tea\nbob,jam\ncy,tea\ncy,oil\n"

func main() {
	ctx := context.Background()
	client := must(tiecore.Connect(
		cmp.Or(os.Getenv("TIECORE_SERVER"), "127.0.0.1:50051"),
		tiecore.Options{Token: os.Getenv("TIECORE_TOKEN"), CAFile: os.Getenv("TIECORE_TLS_CA")},
	))
	defer client.Close()

	replace := tiecore.UploadOptions{Replace: true}
	must(client.UploadFile(ctx, "example", strings.NewReader(orders), replace))
	must(client.BuildIndex(ctx, &pb.BuildIndexRequest{Graph: "example"}, nil))
	core := must(client.Query(ctx, &pb.QueryRequest{Graph: "example", Alpha: 2, Beta: 2, Tau: 1}))
	fmt.Println("customers:", strings.Join(core.Upper, " "))
	fmt.Println("products:", strings.Join(core.Lower, " "))

	watch := &pb.WatchRequest{Graph: "example", Alpha: 2, Beta: 2, Tau: 1}
	order := []*pb.Edge{{Upper: "cy", Lower: "jam"}}
	for change, err := range client.Watch(ctx, watch) {
		if must(change, err).Reset { // The whole core comes first.
			must(client.Update(ctx, &pb.UpdateRequest{Graph: "example", Add: order}))
			continue
		}
		fmt.Println("joined:", strings.Join(change.UpperIn, " "))
		break
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

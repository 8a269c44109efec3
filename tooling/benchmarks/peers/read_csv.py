"""Times pandas on the file whose path is the argument."""
import json, sys, time
import pandas

start = time.perf_counter()
pandas.read_csv(sys.argv[1])
print(json.dumps({"seconds": time.perf_counter() - start}))

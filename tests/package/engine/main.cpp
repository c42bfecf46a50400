// Usage: map_datanode ID METASRV LOG OBJECTS SCRATCH_FILE
// A datanode with an engine of its own, which serves on a free loopback port until SIGINT or SIGTERM.
#include <csignal>
#include <cstdlib>
#include <iostream>

#include "map_engine.h"
#include "nodes/adapters/grpc/runtime.h"
#include "nodes/adapters/objects/directory_store.h"
#include "nodes/adapters/objects/pooled_objects.h"
#include "nodes/datanode/datanode.h"
#include "nodes/logservice/remote_log.h"
#include "nodes/table/condition.h"

namespace {

using namespace baton;

struct Arguments {
  NodeId id;
  std::string metasrv;
  std::string log;
  std::string objects;
  std::string scratch;
};

// Made and destroyed on the loop.
struct Node {
  Node(GrpcRuntime& runtime, DirectoryStore& store, const Arguments& arguments)
      : engines(runtime.loop(), store, arguments.scratch),
        objects(runtime.loop(), store),
        log(runtime.loop(), runtime.transport(), arguments.log),
        datanode(runtime.loop(), runtime.transport(), log, engines, objects,
                 {.id = arguments.id,
                  .metasrv = arguments.metasrv,
                  .object_store = store.identity(),
                  .row_passes = table::row_passes}) {}

  example::MapEngines engines;
  PooledObjects objects;
  RemoteLog log;
  Datanode datanode;
};

Status serve(const Arguments& arguments) {
  // Blocked before any thread starts, so that only sigwait takes them.
  sigset_t stops;
  sigemptyset(&stops);
  sigaddset(&stops, SIGINT);
  sigaddset(&stops, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &stops, nullptr);

  const auto store = DirectoryStore::open(arguments.objects);
  BATON_TRY(store);
  const auto started = GrpcRuntime::start({.listen = "127.0.0.1:0"});
  BATON_TRY(started);
  GrpcRuntime& runtime = **started;

  std::optional<Node> node;
  Status serving;
  // One task, so that the port is open before the node tells the metasrv its address.
  runtime.call([&] {
    node.emplace(runtime, **store, arguments);
    serving = runtime.serve({});
  });
  int received = 0;
  if (serving) sigwait(&stops, &received);
  runtime.call([&] { node.reset(); });
  return serving;
}

}  // namespace

int main(int argc, char** argv) {
  const NodeId id{argc == 6 ? std::strtoll(argv[1], nullptr, 10) : 0};
  if (id.value < 1) {
    std::cerr << "Usage: map_datanode ID METASRV LOG OBJECTS SCRATCH_FILE, with an ID from 1\n";
    return 2;
  }
  const Status status = serve({id, argv[2], argv[3], argv[4], argv[5]});
  if (!status) std::cerr << status.error().message << '\n';
  return status ? 0 : 1;
}

#include <absl/synchronization/mutex.h>

#include <algorithm>
#include <cstdio>

#include "nodes/adapters/grpc/grpc_log.h"
#include "nodes/base/url.h"
#include "nodes/cli/commands.h"
#include "nodes/cli/invocation.h"

// jemalloc reads this as it starts, and then the variable MALLOC_CONF. A thread of its own gives freed pages
// back within a second, and sleeps while there are none. Few arenas and small caches keep a process with
// many threads close to what it really holds.
extern "C" {
const char* malloc_conf =
    "background_thread:true,max_background_threads:1,dirty_decay_ms:1000,muzzy_decay_ms:0,narenas:4,"
    "tcache_max:4096";
}

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  // A process listing shows these very bytes.
  for (int i = 1; i < argc; ++i) std::ranges::copy(baton::without_secrets(argv[i]), argv[i]);
  baton::drop_grpc_messages();
  // Debian's Abseil is a debug build, which would check each of gRPC's locks against a global graph.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);

  const auto commands = baton::cli::all_commands();
  const auto invocation = baton::cli::prepare(commands, words, baton::cli::own_variables());
  if (!invocation) {
    baton::cli::complain(invocation.error().message);
    return baton::cli::kBadUsage;
  }
  for (const std::string& warning : invocation->warnings) baton::cli::complain(warning);
  if (invocation->command != nullptr) return invocation->command->run();
  std::fputs(invocation->answer.c_str(), stdout);
  return 0;
}

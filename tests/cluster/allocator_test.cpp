#include "tests/cluster/real_cluster.h"

namespace baton::testing {
namespace {

TEST(Allocator, TheProgramGivesFreedMemoryBackInTheBackground) {
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
  GTEST_SKIP() << "a sanitizer brings its own allocator";
#endif
  const Ran ran = run_baton({"--version"}, {"MALLOC_CONF=stats_print:true"});
  EXPECT_TRUE(ended(ran, 0, "(background_thread: true)"));
  EXPECT_TRUE(ended(ran, 0, "opt.dirty_decay_ms: 1000 "));
}

}  // namespace
}  // namespace baton::testing

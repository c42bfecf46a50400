#include "harness/cli/scenario_files.h"

#include "harness/cli/files.h"
#include "harness/explore/scenario.h"

namespace baton::verify {

Result<std::string> write_trace(const std::string& stem, const explore::Design& design,
                                const explore::Bounds& bounds, const explore::Trace& trace,
                                const std::string& title) {
  const explore::Scenario scenario{bounds.nodes, bounds.lease(), design, trace};
  const auto playback = explore::play(scenario);
  BATON_TRY(playback);
  BATON_TRY(write_file(stem + ".scenario", explore::format_scenario(scenario, *playback, title)));
  BATON_TRY(write_file(stem + ".mmd", explore::sequence_diagram(*playback)));
  return fmt::format("  {0} moves: baton-verify replay {1}.scenario\n  diagram: {1}.mmd\n", trace.size(),
                     stem);
}

}  // namespace baton::verify

#include <memory>

#include "harness/cli/commands.h"
#include "harness/steps/traces.h"

namespace baton::verify {

Command trace_command() {
  const auto directory = std::make_shared<std::string>();
  return {
      "trace",
      "Replay the steps that real nodes recorded, and check them",
      {{"DIR", "What the nodes were given as --trace", directory.get()}},
      [directory](std::ostream& out) -> Result<Report> {
        const auto verdict = steps::validate_traces(*directory);
        BATON_TRY(verdict);
        if (verdict->steps == 0 && !verdict->violation)
          return fail(Code::kInvalidArguments, "the traces in {} have no step", *directory);
        if (!verdict->has_procedures && !verdict->violation)
          return fail(Code::kInvalidArguments, "the traces in {} have no step of a metasrv", *directory);
        const std::string summary =
            verdict->violation.value_or("Every step is a row of the tables, and every property holds.");
        out << fmt::format("Files: {}. Steps: {}. Rows reached: {}.\n{}\n", verdict->files, verdict->steps,
                           verdict->rows_reached, summary);
        return Report{
            {{*directory, verdict->violation ? Verdict::kViolated : Verdict::kHolds, summary}},
            {{"files", verdict->files}, {"steps", verdict->steps}, {"rows_reached", verdict->rows_reached}}};
      }};
}

}  // namespace baton::verify

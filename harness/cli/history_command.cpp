#include <absl/strings/ascii.h>

#include <memory>
#include <sstream>

#include "harness/cli/commands.h"
#include "harness/cli/files.h"
#include "harness/history/check_file.h"

namespace baton::verify {
namespace {

Result<Report> check_history(const std::string& path, std::ostream& out) {
  if (std::filesystem::is_regular_file(path)) BATON_TRY(read_file(path));
  std::ostringstream text;
  std::ostringstream errors;
  const int code = history::check_file(path, text, errors);
  if (std::string error = errors.str(); !error.empty()) {
    absl::StripTrailingAsciiWhitespace(&error);
    return fail(Code::kInvalidArguments, "{}", error);
  }
  out << text.str();
  return Report{.checks = {{"linearizable", static_cast<Verdict>(code), text.str()}}};
}

}  // namespace

Command history_command() {
  const auto path = std::make_shared<std::string>();
  return {"history",
          "Check that a history of reads and writes is linearizable",
          {{"FILE", "The history, as JSON Lines", path.get()}},
          [path](std::ostream& out) { return check_history(*path, out); }};
}

}  // namespace baton::verify

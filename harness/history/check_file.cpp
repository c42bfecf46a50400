#include "harness/history/check_file.h"

#include <cerrno>
#include <fstream>
#include <system_error>

#include "harness/history/parse.h"

namespace baton::history {

int check_file(const std::string& path, std::ostream& out, std::ostream& errors) {
  std::ifstream input(path);
  if (!input) {
    errors << fmt::format("cannot open {}: {}\n", path, std::generic_category().message(errno));
    return 2;
  }
  const Result<Recording> recording = parse(input);
  if (!recording) {
    errors << fmt::format("{}: {}\n", path, recording.error().message);
    return 2;
  }
  if (recording->operations.empty()) {
    errors << fmt::format("{}: line 1: there is no operation to check\n", path);
    return 2;
  }
  const Verdict verdict = check(recording->operations);
  out << describe(recording->operations, verdict, recording->wording);
  if (verdict.kind == Verdict::Kind::kUndecided) return 2;
  return verdict.kind == Verdict::Kind::kViolated ? 1 : 0;
}

}  // namespace baton::history

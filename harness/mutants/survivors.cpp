#include "harness/mutants/survivors.h"

#include <fmt/format.h>

#include <span>

#include "harness/explore/words.h"

namespace baton::mutants {

Result<std::vector<Survivor>> parse_survivors(std::string_view text) {
  std::vector<Survivor> survivors;
  std::string reason;
  bool has_begun = false;
  bool reason_is_used = true;
  int number = 0;
  const auto refuse = [&](std::string_view why) {
    return fail(Code::kInvalidArguments, "line {}: {}", number, why);
  };
  for (const std::string_view line : explore::lines_of(text)) {
    ++number;
    const auto words = explore::words_of(line);
    if (words.empty()) continue;
    if (!has_begun) {
      if (words != std::vector<std::string_view>{"survivors", "1"}) return refuse("expected 'survivors 1'");
      has_begun = true;
    } else if (words.size() > 1 && words[0] == "because") {
      const std::string more = fmt::format("{}", fmt::join(words.begin() + 1, words.end(), " "));
      reason = reason_is_used ? more : fmt::format("{} {}", reason, more);
      reason_is_used = false;
    } else if (words.size() > 1 && (words[0] == "guard" || words[0] == "action")) {
      if (reason.empty()) return refuse("a 'because' line must come first");
      reason_is_used = true;
      for (const std::string_view name : std::span(words).subspan(1)) {
        const spec::Removal removal{words[0] == "guard" ? spec::Part::kGuard : spec::Part::kAction,
                                    std::string(name)};
        survivors.push_back({number, removal, spec::sites_of(removal), reason});
      }
    } else {
      return refuse("expected 'because REASON', 'guard NAME...' or 'action NAME...'");
    }
  }
  if (!reason_is_used) return refuse("the last reason has no guard or action");
  return survivors;
}

std::string_view built_in_survivors() {
  return
#include "survivors.inc"
      ;
}

}  // namespace baton::mutants

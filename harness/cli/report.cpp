#include "harness/cli/report.h"

#include <absl/strings/str_replace.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

namespace baton::verify {
namespace {

constexpr int kJsonFormat = 1;

std::string xml(std::string text) {
  // XML has no way to write the other control characters.
  std::ranges::replace_if(text, [](unsigned char c) { return c < ' ' && c != '\n' && c != '\t'; }, '?');
  return absl::StrReplaceAll(text, {{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}, {"\"", "&quot;"}});
}

const char* word(Verdict verdict) {
  return verdict == Verdict::kHolds ? "holds" : verdict == Verdict::kViolated ? "violated" : "no verdict";
}

auto count(const Report& report, Verdict verdict) {
  return std::ranges::count(report.checks, verdict, &Check::verdict);
}

}  // namespace

Verdict Report::verdict() const {
  if (count(*this, Verdict::kViolated) > 0) return Verdict::kViolated;
  return count(*this, Verdict::kNoVerdict) > 0 ? Verdict::kNoVerdict : Verdict::kHolds;
}

std::string junit_report(const std::string& command, const Report& report) {
  std::string text = fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
      "<testsuite name=\"baton-verify {}\" tests=\"{}\" failures=\"{}\" errors=\"{}\">\n",
      command, report.checks.size(), count(report, Verdict::kViolated), count(report, Verdict::kNoVerdict));
  for (const Check& check : report.checks) {
    const char* tag = check.verdict == Verdict::kHolds      ? "system-out"
                      : check.verdict == Verdict::kViolated ? "failure"
                                                            : "error";
    text += fmt::format("  <testcase classname=\"{0}\" name=\"{1}\"><{2}>{3}</{2}></testcase>\n", command,
                        xml(check.name), tag, xml(check.detail));
  }
  return text + "</testsuite>\n";
}

std::string json_report(const std::string& command, const Report& report) {
  using Json = nlohmann::ordered_json;
  Json json{{"format", kJsonFormat},
            {"command", command},
            {"verdict", word(report.verdict())},
            {"figures", Json::object()},
            {"checks", Json::array()}};
  for (const auto& [name, value] : report.figures) {
    json["figures"][name] = value == std::trunc(value) && std::abs(value) < 0x1p53
                                ? Json(static_cast<std::int64_t>(value))
                                : Json(value);
  }
  for (const Check& check : report.checks) {
    json["checks"].push_back(
        {{"name", check.name}, {"verdict", word(check.verdict)}, {"detail", check.detail}});
  }
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace baton::verify

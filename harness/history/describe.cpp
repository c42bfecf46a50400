#include <fmt/core.h>

#include "harness/history/history.h"

namespace baton::history {
namespace {

constexpr std::size_t kOperationsShown = 50;

std::string name_of(Value value, const Wording& wording) {
  if (!value) return "null";
  return wording.value_names.empty() ? std::to_string(*value) : wording.value_names.at(*value);
}

std::string call_of(const Operation& operation, const Wording& wording) {
  const std::string value = name_of(operation.value, wording);
  if (operation.function == Function::kRead) return fmt::format("read {}", value);
  if (operation.function == Function::kWrite) return fmt::format("wrote {}", value);
  return fmt::format("{} {} for {}", operation.swapped ? "swapped" : "did not swap",
                     name_of(operation.expected, wording), value);
}

std::string describe_violation(std::span<const Operation> operations, const Verdict& verdict,
                               const Wording& wording) {
  const std::size_t size = verdict.conflict.size();
  std::string text =
      fmt::format("not linearizable: key {} has no order that explains {}, whichever others took effect\n",
                  verdict.key, size == 1 ? "this operation" : fmt::format("these {} operations", size));
  const std::size_t hidden = size > kOperationsShown ? size - kOperationsShown : 0;
  if (hidden > 0) text += fmt::format("  ({} earlier ones are not shown)\n", hidden);
  for (const std::size_t index : std::span(verdict.conflict).subspan(hidden)) {
    const Operation& operation = operations[index];
    text += fmt::format("  {} {} to {}: process {} {}\n", wording.clock, operation.invoked,
                        operation.completed, operation.process, call_of(operation, wording));
  }
  return text;
}

}  // namespace

std::string describe(std::span<const Operation> operations, const Verdict& verdict, const Wording& wording) {
  if (verdict.kind == Verdict::Kind::kViolated) return describe_violation(operations, verdict, wording);
  if (verdict.kind == Verdict::Kind::kUndecided) {
    return fmt::format(
        "no verdict: key {} has too many possible orders; record fewer overlapping operations on each key\n",
        verdict.key);
  }
  return fmt::format("linearizable: {} operation{}\n", operations.size(), operations.size() == 1 ? "" : "s");
}

}  // namespace baton::history

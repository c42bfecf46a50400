#include "harness/history/parse.h"

#include <cmath>
#include <istream>
#include <map>
#include <nlohmann/json.hpp>
#include <utility>

namespace baton::history {
namespace {

using Json = nlohmann::json;

// From here on a double cannot hold every integer, so two values could pass for one.
constexpr double kFirstInexactInteger = 0x1p53;

auto malformed(std::string problem) { return fail({Code::kInvalidArguments, std::move(problem)}); }

const Json& field(const Json& event, const char* name) {
  static const Json absent;
  const auto found = event.find(name);
  return found == event.end() ? absent : *found;
}

class Parser {
 public:
  Status take(const std::string& text, std::int64_t line) {
    const Json event = Json::parse(text, nullptr, false);
    // The library takes a zero byte for the end of the text.
    if (!event.is_object() || text.find('\0') != std::string::npos)
      return malformed("expected one JSON object");
    Result<Operation> operation = identify(event);
    BATON_TRY(operation);
    operation->invoked = line;

    const Json& type = field(event, "type");
    if (type == "invoke") return invoke(event, std::move(*operation));
    if (type == "ok") return complete(event, std::move(*operation), Outcome::kOk);
    if (type == "fail") return complete(event, std::move(*operation), Outcome::kFail);
    if (type == "info") return complete(event, std::move(*operation), Outcome::kInfo);
    return malformed(R"("type" must be "invoke", "ok", "fail" or "info")");
  }

  Recording finish() { return std::move(recording_); }

 private:
  static Result<Operation> identify(const Json& event) {
    const Json& process = field(event, "process");
    if (!process.is_number_integer() ||
        (process.is_number_unsigned() && !std::in_range<std::int64_t>(process.get<std::uint64_t>()))) {
      return malformed(R"("process" must be an integer)");
    }
    const Json& key = field(event, "key");
    if (!key.is_string() && !key.is_number_integer())
      return malformed(R"("key" must be a string or an integer)");
    Operation operation{.process = process.get<std::int64_t>(), .key = key.dump()};
    const Json& function = field(event, "f");
    if (function == "write") {
      operation.function = Function::kWrite;
    } else if (function == "cas") {
      operation.function = Function::kCas;
    } else if (function != "read") {
      return malformed(R"("f" must be "read", "write" or "cas")");
    }
    return operation;
  }

  Status invoke(const Json& event, Operation operation) {
    const auto [running, is_free] = running_.try_emplace(operation.process, recording_.operations.size());
    if (!is_free) {
      return malformed(fmt::format("process {} has not completed its operation of line {}", operation.process,
                                   recording_.operations[running->second].invoked));
    }
    if (operation.function != Function::kRead) BATON_TRY(take_values(event, operation));
    recording_.operations.push_back(std::move(operation));
    return {};
  }

  Status complete(const Json& event, Operation reply, Outcome outcome) {
    const auto running = running_.extract(reply.process);
    if (!running) return malformed(fmt::format("process {} has no operation to complete", reply.process));
    Operation& operation = recording_.operations[running.mapped()];
    const auto differs = [&operation](const char* name) {
      return malformed(
          fmt::format(R"("{}" differs from the invocation on line {})", name, operation.invoked));
    };
    if (reply.function != operation.function) return differs("f");
    if (reply.key != operation.key) return differs("key");
    operation.outcome = outcome;
    operation.completed = reply.invoked;
    if (operation.function == Function::kRead)
      return outcome == Outcome::kOk ? take_values(event, operation) : Status();

    if (!field(event, "value").is_null()) {
      BATON_TRY(take_values(event, reply));
      if (reply.value != operation.value || reply.expected != operation.expected) return differs("value");
    }
    if (operation.function == Function::kCas && outcome == Outcome::kOk) {
      const Json& swapped = field(event, "swapped");
      if (!swapped.is_boolean()) return malformed(R"("swapped" must be true or false)");
      operation.swapped = swapped.get<bool>();
    }
    return {};
  }

  Status take_values(const Json& event, Operation& operation) {
    if (!event.contains("value")) return malformed(R"("value" is missing)");
    const Json& value = field(event, "value");
    if (operation.function != Function::kCas) return intern(value, operation.value);
    if (!value.is_array() || value.size() != 2)
      return malformed(R"(the "value" of a cas must be [expected, new])");
    BATON_TRY(intern(value[0], operation.expected));
    return intern(value[1], operation.value);
  }

  Status intern(const Json& json, Value& value) {
    if (json.is_null()) return {};
    if (json.is_structured()) return malformed("a register holds null, a number, a string or a boolean");
    std::string name = json.dump();
    if (json.is_number_float()) {
      const auto number = json.get<double>();
      if (std::abs(number) >= kFirstInexactInteger)
        return malformed("a number is too large; write it as a string");
      if (number == std::trunc(number)) name = std::to_string(static_cast<std::int64_t>(number));
    }
    std::vector<std::string>& names = recording_.wording.value_names;
    const auto [known, is_new] = values_.try_emplace(name, std::ssize(names));
    if (is_new) names.push_back(std::move(name));
    value = known->second;
    return {};
  }

  Recording recording_;
  std::map<std::int64_t, std::size_t> running_;  // From a process to the index of its operation.
  std::map<std::string, std::int64_t> values_;
};

}  // namespace

Result<Recording> parse(std::istream& input) {
  Parser parser;
  std::int64_t line = 1;
  for (std::string text; std::getline(input, text); ++line) {
    if (text.find_first_not_of(" \t\r") == std::string::npos) continue;
    if (const Status taken = parser.take(text, line); !taken) {
      return fail(Code::kInvalidArguments, "line {}: {}", line, taken.error().message);
    }
  }
  if (input.bad()) return fail(Code::kUnavailable, "line {}: it cannot be read; name a file", line);
  return parser.finish();
}

}  // namespace baton::history

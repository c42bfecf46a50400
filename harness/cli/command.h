// A subcommand of baton-verify, as data, so that only cli.cpp needs the option parser.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <ostream>
#include <string>
#include <variant>
#include <vector>

#include "nodes/base/error.h"

namespace baton::verify {

// The program's exit code.
enum class Verdict { kHolds = 0, kViolated = 1, kNoVerdict = 2 };

// One thing that was checked: a test case in the JUnit report.
struct Check {
  std::string name;
  Verdict verdict = Verdict::kHolds;
  std::string detail;
};

struct Report {
  std::vector<Check> checks;
  std::vector<std::pair<std::string, double>> figures;

  // A violation outranks a missing verdict.
  Verdict verdict() const;
};

struct Option {
  std::string name;  // "--name", or "NAME" for a required positional argument.
  std::string help;
  // Where the value goes. What is there beforehand is the default. A vector takes a repeated option.
  std::variant<bool*, std::int64_t*, std::optional<std::int64_t>*, std::string*, std::vector<std::string>*>
      value;
};

struct Command {
  std::string name;
  std::string summary;
  std::vector<Option> options;  // They point into what `run` owns.
  // Writes for people to `out`. An error is bad input: it is printed, and the exit code is 2.
  std::function<Result<Report>(std::ostream& out)> run;
  std::string reference;  // Ends its help.
};

}  // namespace baton::verify

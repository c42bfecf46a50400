#include <gmock/gmock.h>

#include <fstream>
#include <sstream>

#include "harness/history/check_file.h"
#include "tests/support/temp_dir.h"

namespace baton::history {
namespace {

namespace fs = std::filesystem;

using ::testing::HasSubstr;

class HistoryFile : public ::testing::Test {
 protected:
  int check_path(const fs::path& path) {
    out.str("");
    errors.str("");
    return check_file(path, out, errors);
  }

  int check_text(const std::string& text) {
    std::ofstream(dir.path() / "h.jsonl") << text;
    return check_path(dir.path() / "h.jsonl");
  }

  testing::TempDir dir;
  std::ostringstream out;
  std::ostringstream errors;
};

std::string event(int process, const char* type, const char* function, const std::string& rest) {
  return fmt::format(R"({{"process": {}, "type": "{}", "f": "{}", "key": "x"{}{}}})", process, type, function,
                     rest.empty() ? "" : R"(, "value": )", rest) +
         '\n';
}

std::string write_and_read(const char* written, const char* read) {
  return event(0, "invoke", "write", written) + event(0, "ok", "write", written) +
         event(1, "invoke", "read", "") + event(1, "ok", "read", read);
}

TEST_F(HistoryFile, JepsenRunsGetTheirKnownVerdicts) {
  const fs::path data = fs::path(BATON_SOURCE_DIR) / "../shared/data/histories";
  if (!fs::exists(data)) GTEST_SKIP() << data << " is missing";
  int files = 0;
  for (const auto& [folder, exit_code] : {std::pair("linearizable", 0), std::pair("not-linearizable", 1)}) {
    for (const auto& file : fs::directory_iterator(data / folder)) {
      EXPECT_EQ(check_path(file), exit_code) << file << out.str() << errors.str();
      ++files;
    }
  }
  EXPECT_EQ(files, 50);
}

TEST_F(HistoryFile, AViolationShowsItsLinesAndValuesAsWritten) {
  EXPECT_EQ(check_text(event(3, "invoke", "write", R"("a")") + event(3, "ok", "write", "") + "\r\n" +
                       event(4, "invoke", "cas", R"(["a", 7])") +
                       event(4, "ok", "cas", R"(["a", 7], "swapped": false)")),
            1);
  EXPECT_THAT(out.str(), ::testing::EndsWith("  line 1 to 2: process 3 wrote \"a\"\n"
                                             "  line 4 to 5: process 4 did not swap \"a\" for 7\n"));
}

TEST_F(HistoryFile, ValuesCompareAsJsonDoes) {
  EXPECT_EQ(check_text(write_and_read("1", "1.0")), 0);
  EXPECT_EQ(out.str(), "linearizable: 2 operations\n");
  EXPECT_EQ(check_text(write_and_read("1", R"("1")")), 1);
  EXPECT_EQ(check_text(write_and_read("0", "null")), 1);
  EXPECT_EQ(check_text(write_and_read("18446744073709551615", "-1")), 1);
}

TEST_F(HistoryFile, AnOperationThatNeverCompletesHasAnUnknownOutcome) {
  const std::string start = event(0, "invoke", "write", "1") + event(1, "invoke", "read", "null");
  EXPECT_EQ(check_text(start + event(1, "ok", "read", "1")), 0);
  EXPECT_EQ(check_text(start + event(1, "ok", "read", "null")), 0);
  EXPECT_EQ(check_text(start + event(1, "ok", "read", "1") + event(0, "fail", "write", "1")), 1);
}

TEST_F(HistoryFile, AMalformedLineGetsExitTwoAndItsNumber) {
  const std::string start = event(0, "invoke", "cas", "[1, 2]") + "\n" + event(1, "invoke", "read", "null");
  const std::vector<std::pair<std::string, const char*>> cases{
      {R"({"process": 2, "type": "inv)", "expected one JSON object"},
      {"[1]", "expected one JSON object"},
      {"{\"key\": \"\xff\"}", "expected one JSON object"},
      {std::string("{}\0{}", 5), "expected one JSON object"},
      {R"({"process": 1.5, "type": "invoke", "f": "read", "key": "x"})", R"("process" must be)"},
      {R"({"process": 2, "type": "invoke", "f": "read"})", R"("key" must be)"},
      {R"({"process": 1, "type": "ok", "f": "read", "key": "y", "value": 1})", R"("key" differs)"},
      {event(2, "begin", "read", "1"), R"("type" must be)"},
      {event(2, "invoke", "add", "1"), R"("f" must be)"},
      {event(2, "invoke", "write", ""), R"("value" is missing)"},
      {event(2, "invoke", "write", "18446744073709551616"), "a number is too large"},
      {event(2, "invoke", "write", std::string(200'000, '[') + std::string(200'000, ']')),
       "a register holds"},
      {event(2, "invoke", "cas", "[1]"), R"(the "value" of a cas)"},
      {event(2, "ok", "read", "1"), "process 2 has no operation"},
      {event(1, "invoke", "read", "null"), "process 1 has not completed its operation of line 3"},
      {event(1, "ok", "read", ""), R"("value" is missing)"},
      {event(1, "ok", "write", "1"), R"("f" differs from the invocation on line 3)"},
      {event(0, "info", "cas", "[1, 3]"), R"("value" differs from the invocation on line 1)"},
      {event(0, "ok", "cas", "[1, 2]"), R"("swapped" must be)"},
  };
  for (const auto& [line, problem] : cases) {
    EXPECT_EQ(check_text(start + line), 2) << problem;
    EXPECT_THAT(errors.str(), HasSubstr(fmt::format("h.jsonl: line 4: {}", problem)));
    EXPECT_EQ(out.str(), "");
  }
}

TEST_F(HistoryFile, APathThatCannotBeReadGetsExitTwo) {
  for (const fs::path& path : {dir.path() / "absent", dir.path()}) {
    EXPECT_EQ(check_path(path), 2);
    EXPECT_THAT(errors.str(), HasSubstr(path.string()));
  }
}

}  // namespace
}  // namespace baton::history

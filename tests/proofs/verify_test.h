// A fixture that runs baton-verify, with a folder for its files.
#pragma once

#include <gmock/gmock.h>

#include <sstream>

#include "harness/cli/cli.h"
#include "harness/cli/files.h"
#include "tests/support/results.h"
#include "tests/support/temp_dir.h"

namespace baton::verify {

class VerifyTest : public ::testing::Test {
 protected:
  int verify(const std::vector<std::string>& arguments) {
    std::ostringstream out;
    std::ostringstream err;
    const int code = run(arguments, out, err);
    out_ = out.str();
    err_ = err.str();
    return code;
  }
  void refuses(const std::vector<std::string>& arguments, const char* why) {
    EXPECT_EQ(verify(arguments), 2) << why;
    EXPECT_THAT(err_, ::testing::HasSubstr(why));
    EXPECT_EQ(out_, "");
  }

  std::string path(const std::string& name) const { return dir_.path() / name; }
  std::string contents(const std::string& name) const { return read_file(path(name)).value(); }
  // Writes it, and returns its path.
  std::string file(const std::string& name, const std::string& text) const {
    EXPECT_TRUE(testing::ok(write_file(path(name), text)));
    return path(name);
  }

  testing::TempDir dir_;
  std::string out_;
  std::string err_;
};

}  // namespace baton::verify

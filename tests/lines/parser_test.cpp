#include "nodes/lines/parser.h"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <bit>
#include <cmath>

#include "nodes/base/overloaded.h"
#include "nodes/lines/text.h"
#include "tests/support/results.h"

namespace baton::lines {
namespace {

using namespace std::string_view_literals;
using testing::fails;
using Texts = std::vector<std::string>;

std::string show(const FieldValue& value) {
  return std::visit(Overloaded{[](double real) { return fmt::format("real {}", real); },
                               [](std::int64_t number) { return fmt::format("int {}", number); },
                               [](std::uint64_t number) { return fmt::format("uint {}", number); },
                               [](bool yes) { return fmt::format("bool {}", yes); },
                               [](std::string_view text) { return fmt::format("text {}", text); }},
                    value);
}

Result<Texts> parse(std::string_view text, std::int64_t tick_ns = 1) {
  Texts points;
  for (Parser parser(text, tick_ns);;) {
    const auto next = parser.next();
    BATON_TRY(next);
    if (*next == nullptr) return points;
    const Point& point = **next;
    std::string& shown = points.emplace_back(fmt::format("{}:{}", point.line, point.measurement));
    for (const Tag& tag : point.tags) shown += fmt::format("|{}>{}", tag.key, tag.value);
    for (const Field& field : point.fields) shown += fmt::format("|{}>{}", field.key, show(field.value));
    if (point.time_ns) shown += fmt::format("@{}", *point.time_ns);
  }
}

Texts points_of(std::string_view text, std::int64_t tick_ns = 1) {
  const Result<Texts> points = parse(text, tick_ns);
  return points ? *points : Texts{points.error().message};
}

TEST(LineParser, ReadsEachTypeOfField) {
  EXPECT_EQ(
      points_of(R"(m,h=a f=-1.5e2,w=3,i=-7i,u=18446744073709551615u,t=T,n=false,s="x, y=z" -5)"),
      Texts{"1:m|h>a|f>real -150|w>real 3|i>int -7|u>uint 18446744073709551615|t>bool true|n>bool false|"
            "s>text x, y=z@-5"});
}

TEST(LineParser, KeepsABackslashThatEscapesNothing) {
  EXPECT_EQ(points_of(R"(a\ b\,c,k\=1=C:\dir\ x f="say \"hi\" \\ \n")"),
            Texts{R"(1:a b,c|k=1>C:\dir x|f>text say "hi" \ \n)"});
}

TEST(LineParser, KeepsBackslashesAsInfluxDbDoes) {
  EXPECT_EQ(points_of(R"(unc,path=\\srv\share v=1)"), Texts{R"(1:unc|path>\\srv\share|v>real 1)"});
  EXPECT_EQ(points_of(R"(a\\b\=c\"d,k\\\\ \"=x\\,y\" f\\g\"\\\=="\\\\\,")"),
            Texts{R"(1:a\\b=c"d|k\\\ \">x\,y\"|f\\g"\\=>text \\\,)"});
  EXPECT_TRUE(fails(parse(R"(disk,path=C:\ free=1)"), Code::kInvalidArguments, "Double a backslash"));
}

TEST(LineParser, LetsDoubledBackslashesEndANameWhereTheLineHasNoOtherReading) {
  EXPECT_EQ(points_of(R"(m,path=C:\\ v=1 1)"), Texts{R"(1:m|path>C:\|v>real 1@1)"});
  EXPECT_EQ(points_of(R"(m\\,k\\=\\srv\\\ x\\\\,t=a f\\=1)"), Texts{R"(1:m\|k\>\\srv\\ x\\|t>a|f\>real 1)"});
  // The next line is InfluxDB's again, and has its own number.
  EXPECT_EQ(points_of("m s=\"a\nb\",f\\\\=1\nm,t=a\\\\ b v=1"),
            (Texts{"1:m|s>text a\nb|f\\>real 1", R"(3:m|t>a\ b|v>real 1)"}));
  EXPECT_TRUE(fails(parse(R"(m,path=C:\\ v=1 soon)"), Code::kInvalidArguments, "is not an integer"));

  Parser cut(R"(m,path=C:\\ s="more to come)");
  EXPECT_FALSE(cut.next());
  EXPECT_TRUE(cut.ended_in_string());
}

TEST(LineParser, CountsLinesThroughCommentsBlanksAndStrings) {
  EXPECT_EQ(points_of("\xef\xbb\xbf# \"note\r\n\r\n  m  s=\"a\nb\"  1 \r\nm f=1"),
            (Texts{"3:m|s>text a\nb@1", "5:m|f>real 1"}));
}

TEST(LineParser, ScalesTimeByThePrecision) {
  EXPECT_EQ(points_of("m f=1 2", *parse_precision("h")), Texts{"1:m|f>real 1@7200000000000"});
  EXPECT_EQ(parse_precision("u"), parse_precision("us").value());
  EXPECT_TRUE(
      fails(parse("m f=1 1392388200000", *parse_precision("s")), Code::kInvalidArguments, "precision"));
  EXPECT_TRUE(fails(parse_precision("days"), Code::kInvalidArguments, "'days'"));
}

TEST(LineParser, NamesTheLineAndTheCauseOfEachMistake) {
  const std::pair<std::string_view, std::string_view> cases[] = {
      {"m", "expected a space and then fields"},
      {",h=a f=1", "expected a measurement"},
      {"m,h f=1", "expected '=' after the tag key 'h'"},
      {"m,h= f=1", "expected a value for the tag 'h'"},
      {"m,h=a=b f=1", "the value of the tag 'h' holds '='"},
      {"m f=", "expected a value for the field 'f'"},
      {"m f=1,5 7", "expected '=' after the field key '5'"},
      {"m f=NaN", "the value 'NaN' of the field 'f' is not a float"},
      {"m f=-inf", "the value '-inf' of the field 'f' is not a float"},
      {"m f=-1u", "the value '-1u' of the field 'f' is not a float"},
      {"m f=1e999", "the value '1e999' of the field 'f' is out of range"},
      {"m f=9223372036854775808i", "the value '9223372036854775808i' of the field 'f' is out of range"},
      {"m f=\"open", "the string of the field 'f' has no closing quote"},
      {"m f=\"a\"b", "expected a comma or a space after the string"},
      {"m f=1 2024-01-02", "the timestamp '2024-01-02' is not an integer"},
      {"m f=1 2 3", "expected the end of the line"},
      {"m,f=a f=1", "the key 'f' appears twice"},
      {"m,h=caf\xe9 f=1", "byte 8 is not valid UTF-8"},
      {"m f=1\rm f=2", "a carriage return stands alone"},
      {"# note\rm f=2", "a carriage return stands alone"},
  };
  for (const auto& [line, cause] : cases) {
    EXPECT_TRUE(fails(parse(fmt::format("m f=1\n{}\nm f=1", line)), Code::kInvalidArguments,
                      fmt::format("line 2: {}", cause)))
        << line;
  }
}

TEST(LineParser, RecognisesWhatIsNotUtf8AtAll) {
  EXPECT_TRUE(fails(parse("\xff\xfem\0 \0"sv), Code::kInvalidArguments, "UTF-16"));
  EXPECT_TRUE(fails(parse("\x1f\x8b\x08"), Code::kInvalidArguments, "Content-Encoding: gzip"));
}

TEST(Text, ShowsNothingThatCommandsATerminal) {
  EXPECT_EQ(printable("é\x1b[2J\n\xff\xc2\x9b"), R"(é\x1b[2J\n\xff\xc2\x9b)");
  for (const std::string_view bad :
       {"\xc0\x80", "\xe0\x80\x80", "\xed\xa0\x80", "\xf4\x90\x80\x80", "\xe2\x82"})
    EXPECT_EQ(valid_utf8_prefix(fmt::format("12345678é{}", bad)), 10);
}

std::string any_of(const Texts& pieces) {
  std::string text;
  for (int left = *rc::gen::inRange(0, 12); left > 0; --left) text += *rc::gen::elementOf(pieces);
  return text;
}

std::string any_name() { return "n" + any_of({"a", " ", ",", "=", "\\", "\"", "#", "é", "表", "\t"}) + "n"; }

std::string escape(std::string_view text, std::string_view special) {
  std::string escaped;
  for (const char byte : text) {
    if (special.find(byte) != std::string_view::npos) escaped += '\\';
    escaped += byte;
  }
  return escaped;
}

// A value as it is written, and as show() gives it.
std::pair<std::string, std::string> any_value() {
  const auto bits = *rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<std::uint64_t>());
  const auto real = std::bit_cast<double>(bits);
  const auto integer = std::bit_cast<std::int64_t>(bits);
  const int kind = *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(0, 5));
  if (kind == 0 && std::isfinite(real)) return {fmt::format("{}", real), show(real)};
  if (kind == 1) return {fmt::format("{}i", integer), show(integer)};
  if (kind == 2) return {fmt::format("{}u", bits), show(bits)};
  if (kind == 3) return {integer < 0 ? "t" : "FALSE", show(integer < 0)};
  const std::string text = any_of({"a", " ", ",", "=", "\\", "\"", "\n", "\r", "é"});
  return {'"' + escape(text, "\"\\") + '"', show(std::string_view(text))};
}

RC_GTEST_PROP(LineParser, ReadsBackWhateverIsWritten, ()) {
  std::string text;
  Texts expected;
  for (int points = *rc::gen::inRange(1, 5); points > 0; --points) {
    text += any_of({"\n", "\r\n", "# a \"comment\n", " "});
    const std::string measurement = any_name();
    std::string shown = fmt::format("{}:{}", std::ranges::count(text, '\n') + 1, measurement);
    text += escape(measurement, ", =\"");
    for (int tag = *rc::gen::inRange(0, 4); tag > 0; --tag) {
      const std::string key = fmt::format("t{}{}", tag, any_name());
      const std::string value = any_name();
      text += fmt::format(",{}={}", escape(key, ", ="), escape(value, ", ="));
      shown += fmt::format("|{}>{}", key, value);
    }
    for (int field = 0, fields = *rc::gen::inRange(1, 5); field < fields; ++field) {
      const std::string key = fmt::format("f{}{}", field, any_name());
      const auto [written, value] = any_value();
      text += fmt::format("{}{}={}", field == 0 ? ' ' : ',', escape(key, ", =\""), written);
      shown += fmt::format("|{}>{}", key, value);
    }
    if (*rc::gen::arbitrary<bool>()) {
      const auto time = *rc::gen::arbitrary<std::int64_t>();
      text += fmt::format(" {}", time);
      shown += fmt::format("@{}", time);
    }
    text += *rc::gen::arbitrary<bool>() ? "\n" : "\r\n";
    expected.push_back(shown);
  }
  RC_ASSERT(points_of(text) == expected);
}

RC_GTEST_PROP(LineParser, GivesValidTextOrAPrintableErrorForDamagedInput, (const std::string& noise)) {
  std::string text = "m,h=a\\ b f=1.5,s=\"x\ny\",i=2i 17\n# note\nn b=true\n";
  const auto at = *rc::gen::resize(rc::kNominalSize, rc::gen::inRange<std::size_t>(0, text.size()));
  text.replace(at, *rc::gen::inRange(0, 9), any_of({"\\", "\"", ",", "=", " ", "\n"}) + noise.substr(0, 2));
  const Result<Texts> points = parse(text);
  if (points) {
    for (const std::string& point : *points) RC_ASSERT(valid_utf8_prefix(point) == point.size());
    return;
  }
  const std::string& message = points.error().message;
  RC_ASSERT(message == printable(message));
  RC_ASSERT(message.starts_with("line "));
  const auto line = std::stol(message.substr(5));
  RC_ASSERT(line >= 1 && line <= std::ranges::count(text, '\n') + 1);
}

}  // namespace
}  // namespace baton::lines

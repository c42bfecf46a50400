// The pure parts: framing, the parsers of requests, and the respelling of SQL.
#include <random>

#include "nodes/mysql/dialect.h"
#include "nodes/mysql/framing.h"
#include "nodes/mysql/requests.h"
#include "nodes/table/tokens.h"
#include "tests/mysql/peer.h"

namespace baton::testing {
namespace {

using mysql::Deframer;
using mysql::kPacketBytes;
using table::Token;

std::string random_text(std::mt19937& random, const std::vector<std::string>& parts, std::size_t most) {
  std::string text;
  for (std::size_t count = random() % (most + 1); count > 0; --count) text += parts[random() % parts.size()];
  return text;
}

// The statements of `text` in Baton's SQL, each with a '|' after it.
std::string respelt(std::string_view text, bool ansi_quotes = false) {
  std::string out;
  for (mysql::Script script(text); !script.at_end();) {
    const auto statement = script.next(ansi_quotes);
    out += (statement ? statement->sql : statement.error().message) + '|';
  }
  return out;
}

// As mysql_real_escape_string() does it.
std::string escaped(std::string_view value) {
  constexpr std::string_view kBytes("\0\n\r\x1a\\'\"", 7);
  std::string out;
  for (const char byte : value) {
    const std::size_t at = kBytes.find(byte);
    out += at == std::string_view::npos ? std::string(1, byte) : std::string{'\\', "0nrZ\\'\""[at]};
  }
  return out;
}

TEST(Wire, LengthsSurviveAtEachBoundary) {
  const std::pair<std::uint64_t, std::size_t> cases[] = {
      {0, 1}, {250, 1}, {251, 3}, {0xffff, 3}, {0x10000, 4}, {0xffffff, 4}, {0x1000000, 9}, {UINT64_MAX, 9}};
  for (const auto& [number, size] : cases) {
    const std::string bytes = Writer().length(number).take();
    EXPECT_EQ(bytes.size(), size);
    EXPECT_EQ(mysql::Reader(bytes).length(), number);
    mysql::Reader cut(std::string_view(bytes).substr(0, size - 1));
    cut.length();
    EXPECT_TRUE(cut.failed());
  }
}

TEST(Framing, AMessageSurvivesAnySizeInAnyPieces) {
  for (const std::size_t size :
       {std::size_t{0}, std::size_t{5}, kPacketBytes - 1, kPacketBytes, kPacketBytes + 1}) {
    const std::string message(size, 'm');
    std::string bytes;
    std::uint8_t sequence = 255;
    mysql::frame(message, sequence, bytes);
    EXPECT_EQ(bytes.size(), size + (size < kPacketBytes ? 4 : 8));
    bytes += "next";

    Deframer deframer(255, size);
    std::size_t at = 0;
    for (bool whole = false; !whole;) {
      ASSERT_LT(at, bytes.size());
      std::string_view piece = std::string_view(bytes).substr(at, size < 10 ? 1 : 1'000'003);
      at += piece.size();
      whole = deframer.read(piece).value();
      at -= piece.size();
    }
    EXPECT_EQ(bytes.substr(at), "next");
    EXPECT_TRUE(deframer.message() == message);
    EXPECT_EQ(deframer.sequence(), sequence);
  }
}

TEST(Framing, ALargeMessageIsReadToItsEndAndNotKept) {
  Deframer deframer(0, 3);
  std::string_view start("\4\0\0\0ab", 6);
  EXPECT_FALSE(deframer.read(start).value());
  EXPECT_EQ(deframer.message(), "");
  std::string_view end = "cd";
  EXPECT_EQ(deframer.read(end).error().condition.number, 1153);
}

TEST(Requests, EveryCutOfAnExecutionIsRefused) {
  const std::string body = execute_body({integer(-2, Type::kShort), {}, counted("text"), integer(7)});
  mysql::Bindings whole{.count = 4};
  EXPECT_THAT(mysql::parse_execute(body, whole).value(), ::testing::ElementsAre("-2", "NULL", "'text'", "7"));
  for (std::size_t size = 0; size < body.size(); ++size) {
    mysql::Bindings bindings{.count = 4};
    EXPECT_FALSE(mysql::parse_execute(body.substr(0, size), bindings)) << size;
  }
}

TEST(Requests, AParameterOfAnyTypeAndBytesIsOneConstantOrIsRefused) {
  std::mt19937 random(1);
  const std::vector<std::string> parts{"'", "\\", "--",   "1",  "e",    ".",  "-",
                                       ";", " ",  "\xff", "\7", {'\0'}, "nan"};
  std::size_t taken = 0;
  for (int round = 0; round < 256 * 100; ++round) {
    mysql::Bindings bindings{.count = 1};
    const auto constants = mysql::parse_execute(
        execute_body({counted(random_text(random, parts, 11), static_cast<Type>(round % 256))}), bindings);
    if (!constants) continue;
    ++taken;
    table::Tokens tokens(constants->front());
    EXPECT_TRUE(tokens.take_literal() && tokens.at_end() && !tokens.failed()) << constants->front();
  }
  EXPECT_GT(taken, 1000U);
}

TEST(Requests, ALoginThatIsCutBeforeItsProofEndsIsRefused) {
  const std::string login = login_message({.password = "p", .database = "d"});
  EXPECT_EQ(mysql::parse_login(login).value().database, "d");
  for (std::size_t size = 0; size < login.rfind("ppp") + 3; ++size)
    EXPECT_FALSE(mysql::parse_login(login.substr(0, size))) << size;
}

TEST(Dialect, FollowsMysqlOnQuotesAndComments) {
  const std::pair<const char*, const char*> cases[] = {
      {R"('a\'b', "c""d", 'e\\', '\q\%')", R"('a''b', 'c"d', 'e\', 'q\%'|)"},
      {"'a' \"b\"", " 'ab'|"},
      {"a; ;b # c;d\n; -- e;f", "a|b\n|"},
      {"10--1", "10- -1|"},
      {"a /* ; ' */ b", "a b|"},
      {"/*!40101 SET x */;/*!99999 y */z", "  SET x  |z|"},
      {"_binary 'a', N'b', x'0a'", "X'61', 'b', x'0a'|"},
      {"0x1e+1, 0b100000001, b'1', _binary 0x161, _utf8 X'61', 0x1g",
       "0x1e +1, 0x0101, 0x01, X'0161', 'a', 0x1g|"},
      {"`a;``?` ';?'", "`a;``?` ';?'|"},
      {"SELECT 1 FROM dual", "SELECT 1 |"},
      {"'\xff'", "X'ff'|"},
  };
  for (const auto& [text, expected] : cases) EXPECT_EQ(respelt(text), expected) << text;
  EXPECT_EQ(respelt(R"("a\", 'b')", true), R"("a\", 'b'|)");
  for (const char* open : {"'a", "'a\\'", "`a", "a /* b", "/*!40101 a; b */"})
    EXPECT_THAT(respelt(open), HasSubstr("never closed")) << open;
}

TEST(Dialect, AValueThatAClientEscapedStaysOneValue) {
  std::mt19937 random(2);
  const std::vector<std::string> parts{"'", "\"", "`",  "\\", "--",   "#",  "/*", "*/", "/*!", "?",
                                       ";", "\n", "\r", " ",  "\x1a", "@@", "é",  "%",  {'\0'}};
  for (int round = 0; round < 5000; ++round) {
    const std::string value = random_text(random, parts, 8);
    const std::string sql = respelt(fmt::format("'{0}', \"{0}\"", escaped(value)));
    table::Tokens tokens(sql);
    for (const char* after : {",", "|"}) {
      ASSERT_EQ(tokens.peek().kind, Token::kText) << sql;
      ASSERT_EQ(tokens.next().content(), value);
      ASSERT_TRUE(tokens.take(after)) << sql;
    }
  }
}

// If the two readers disagreed on where a quote or a comment ends, a parameter could become code.
TEST(Dialect, AParameterIsATokenOfItsOwnWhateverSurroundsIt) {
  std::mt19937 random(3);
  const std::vector<std::string> parts{"'", "\"", "`", "\\", "-",  "#", "/", "*", "/*!", "?",      "?",
                                       "x", "[",  "]", "\n", "\r", " ", "1", "e", ";",   "_binary"};
  std::size_t checked = 0;
  for (int round = 0; round < 50'000; ++round) {
    const std::string text = random_text(random, parts, 9);
    const auto statement = mysql::Script(text).next(round % 2 == 0);
    if (!statement) continue;
    const std::string sql =
        statement->fill(std::vector<std::string>(statement->parameters, "'P'"), {}).value();
    std::size_t found = 0;
    table::Tokens tokens(sql);
    for (; !tokens.at_end(); tokens.next()) {
      ASSERT_FALSE(tokens.at(";")) << text;
      found += tokens.peek().text == "'P'" ? 1 : 0;
    }
    ASSERT_FALSE(tokens.failed()) << text;
    ASSERT_EQ(found, statement->parameters) << text;
    checked += found;
  }
  EXPECT_GT(checked, 1000U);
}

}  // namespace
}  // namespace baton::testing

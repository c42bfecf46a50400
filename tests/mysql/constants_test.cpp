// What a client's constants and parameters mean: hexadecimal, text beside numbers, and times in its zone.
#include "tests/mysql/peer.h"

namespace baton::testing {
namespace {

class Constants : public Mysql {
 protected:
  Constants() {
    peer_->query(
        "CREATE TABLE h (b VARBINARY PRIMARY KEY, s STRING, i INT, u BIGINT UNSIGNED, ts TIMESTAMP TIME "
        "INDEX)");
    peer_->query("INSERT INTO h VALUES ('ab', 'ab', 16, 18446744073709551615, 1), ('c', '02', 5, 1, 1)");
  }

  const std::unique_ptr<Peer> peer_ = connect();
};

TEST_F(Constants, HexIsBytesBesideBytesAndText) {
  for (const char* condition : {"b = 0x6162",
                                "0x6162 = b",
                                "s = 0x6162",
                                "b = x'6162'",
                                "s = X'6162'",
                                "b = 0b0110000101100010",
                                "b = b'110000101100010'",
                                "b = _binary 0x6162",
                                "b = _binary X'6162'",
                                "s = _utf8mb4 0x6162",
                                "b IN (0x6162, 0xff)",
                                "b BETWEEN 0x61 AND 0x62",
                                "b < 0x6200000000000000000000",
                                "b <=> (0x6162)",
                                "substr(b, 1, 1) = 0x61",
                                "upper(s) = 0x4142",
                                "s LIKE 0x6125",
                                "b LIKE 0x6125",
                                "b IN (SELECT 0x6162)",
                                "0x6162 IN (SELECT b)",
                                "(b, i) = (0x6162, 0x10)",
                                "b = CASE WHEN i > 0 THEN 0x6162 ELSE 0x00 END",
                                "instr(b, 0x62)",
                                "s = 0x61 || 'b'"})
    EXPECT_EQ(peer_->query(fmt::format("SELECT b FROM h WHERE {}", condition)), "ab") << condition;
  EXPECT_EQ(
      peer_->query("SELECT 0x6162, hex(0x161), length(0x0000), concat(0x61, 1), CAST(0x61 AS STRING), b''"),
      "ab,0161,2,a1,a,");
  cluster_.take_counters();
  EXPECT_EQ(peer_->query("DELETE FROM h WHERE b = 0x6162"), "ok 1");
  EXPECT_EQ(cluster_.take_counters().rows_scanned, 1U);
}

TEST_F(Constants, HexIsANumberBesideNumbers) {
  for (const char* condition :
       {"i = 0x10", "i = x'10'", "i = 0b10000", "i IN (0x10)", "i & 0x10", "i + 1 = 0x11", "-i = -0x10",
        "i = 0x1e-14", "i = abs(x'10')", "u = 0xffffffffffffffff", "i & 0xfffffffffffffff0 = 0x10",
        "i = coalesce(NULL, 0x10)", "json_array(i) ->> 0 = 0x10", "i = _binary 0x3136",
        "i > 5 AND b'1' LIMIT 0x1"})
    EXPECT_EQ(peer_->query(fmt::format("SELECT b FROM h WHERE {}", condition)), "ab") << condition;
  EXPECT_EQ(peer_->query("SELECT 0x10 + 1, x'10' + 1, CAST(0x10 AS INT), ~0x00, char(0x61)"),
            "17,17,16,-1,a");
  EXPECT_EQ(peer_->query("SELECT 0x39 IN ('2', 9), '9' <=> true, '01' <=> true, '9' IS TRUE"), "0,0,1,1");
  EXPECT_THAT(peer_->query("SELECT 0x010000000000000000 + 1"), HasSubstr("more than 64 bits"));
  for (const char* bad : {"SELECT b'12'", "SELECT x'123'", "SELECT 0x6g", "SELECT 0b2"})
    EXPECT_THAT(peer_->query(bad), StartsWith("error 1064")) << bad;
}

TEST_F(Constants, HexIsStoredAsItsColumnWants) {
  for (const char* rows : {"VALUES (0x6162, 0x6162, 0x6162, 0xffffffffffffffff, 0x01)",
                           "VALUES (x'6162', x'6162', x'6162', x'ffffffffffffffff', b'1')",
                           "VALUES ((0x6162), (0x6162), (0x6162), (0xffffffffffffffff), -0x01 + 2)",
                           "SELECT 0x6162, 0x6162, 0x6162, 0xffffffffffffffff, 0x01"}) {
    peer_->query("DELETE FROM h");
    EXPECT_EQ(peer_->query(fmt::format("INSERT INTO h {}", rows)), "ok 1") << rows;
    EXPECT_EQ(peer_->query("SELECT * FROM h"), "ab,ab,24930,18446744073709551615,1970-01-01 00:00:00.001");
  }
  EXPECT_THAT(peer_->query("INSERT INTO h (s, ts) VALUES (0xff, 1)"), HasSubstr("UTF-8"));
  EXPECT_THAT(peer_->query("INSERT INTO h (i, ts) VALUES (_binary 'a', 1)"), HasSubstr("does not fit"));
}

TEST_F(Constants, HexCanStandInADefinition) {
  ASSERT_EQ(peer_->query("CREATE TABLE d (b VARBINARY PRIMARY KEY DEFAULT 0x61, i INT DEFAULT 0x10, "
                         "ts TIMESTAMP TIME INDEX) PARTITION ON COLUMNS (b) (b < 0x80, x'80' <= b)"),
            "ok 0");
  EXPECT_THAT(peer_->query("SHOW CREATE TABLE d"),
              ::testing::AllOf(HasSubstr("DEFAULT X'61'"), HasSubstr("DEFAULT 16"),
                               HasSubstr("b < X'80',\n  X'80' <= b")));
}

TEST_F(Constants, AParameterComparesAsItsConstantDoes) {
  peer_->prepare("SELECT b FROM h WHERE s < ?");
  EXPECT_EQ(peer_->execute({integer(3)}), "c");
  EXPECT_EQ(peer_->execute({integer(1)}), "");
  EXPECT_EQ(peer_->execute({counted("1")}), "c");
  peer_->prepare("SELECT b FROM h WHERE i < ?");
  EXPECT_EQ(peer_->execute({counted("06")}), "c");
  EXPECT_EQ(peer_->execute({counted("six")}), "");
  EXPECT_EQ(peer_->execute({counted("6", Type::kBlob)}), "c");
  peer_->prepare("SELECT count(*) FROM h WHERE i <> ?");
  EXPECT_EQ(peer_->execute({counted("")}), "2");
}

TEST_F(Constants, TimesGoAndComeInTheZoneOfTheMoment) {
  peer_->prepare("INSERT INTO h (b, ts) VALUES ('z', ?)");
  EXPECT_EQ(peer_->query("SET time_zone = 'asia/shanghai'"), "ok 0");
  EXPECT_EQ(peer_->execute({counted(Writer().integer(2024, 2).bytes("\1\2\3\4\5").take(), Type::kDateTime)}),
            "ok 1");
  const char* select = "SELECT ts, ts::TIMESTAMP(9), @@time_zone FROM h WHERE b = 'z'";
  EXPECT_EQ(peer_->query(select), "2024-01-02 03:04:05,2024-01-02 03:04:05,Asia/Shanghai");
  peer_->prepare(select);
  EXPECT_EQ(peer_->query("SET @@session.time_zone = '-1:00'"), "ok 0");
  EXPECT_EQ(peer_->execute({}), "2024/1/1/18/4/5/0,2024-01-01 18:04:05,-01:00");
  EXPECT_THAT(peer_->query("SET time_zone = '+01:00', NAMES gbk"), StartsWith("error 1231"));
  EXPECT_THAT(peer_->query(select), StartsWith("2024-01-01 18:04:05"));
  EXPECT_EQ(peer_->ask(Command::kResetConnection), "ok 0");
  EXPECT_EQ(peer_->query(select), "2024-01-01 19:04:05,2024-01-01 19:04:05,UTC");
}

TEST_F(Constants, EverySpellingOfUtcReadsAsUtc) {
  for (const char* zone :
       {"'utc'", "'Etc/UTC'", "'GMT'", "SYSTEM", "'+00:00'", "'+0:00'", "'-00:00'", "DEFAULT"}) {
    EXPECT_EQ(peer_->query(fmt::format("SET time_zone = {}", zone)), "ok 0") << zone;
    EXPECT_EQ(peer_->query("SELECT @@time_zone"), "UTC") << zone;
  }
}

}  // namespace
}  // namespace baton::testing

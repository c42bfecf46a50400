#include "nodes/commands/commands.h"

#include <fcntl.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <fstream>
#include <sstream>
#include <thread>

#include "baton/v1/frontend.grpc.pb.h"
#include "nodes/adapters/grpc/port.h"
#include "nodes/adapters/posix/file_descriptor.h"
#include "nodes/client/client.h"
#include "nodes/frontend/grpc_calls.h"
#include "tests/fake_cluster/fake_cluster.h"
#include "tests/frontend/served/served.h"
#include "tests/support/results.h"
#include "tests/support/temp_dir.h"

namespace baton::testing {
namespace {

using ::testing::AllOf;
using ::testing::EndsWith;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

constexpr std::int64_t kRegion = region_id(1024, 0).value;
constexpr const char* kKeyed = "CREATE TABLE t (i INT PRIMARY KEY, v STRING, ts TIMESTAMP TIME INDEX)";

struct Outcome {
  int code = 0;
  std::string out;
  std::string err;
};

// `text` is Latin-1.
std::string widen(std::string_view text, std::size_t width, bool big_endian) {
  std::string wide;
  for (const char byte : text) {
    std::string unit(width, '\0');
    (big_endian ? unit.back() : unit.front()) = byte;
    wide += unit;
  }
  return wide;
}

// Answers each question about a procedure from a script.
class ScriptedCluster : public FakeCluster {
 public:
  ScriptedCluster() : FakeCluster(1000) {}

  Result<pb::MetaResponse> meta(pb::MetaRequest request) override {
    if (script.empty()) return FakeCluster::meta(std::move(request));
    return script.at(next_++).map([](const pb::Procedure& procedure) {
      pb::MetaResponse response;
      *response.mutable_procedure() = procedure;
      return response;
    });
  }

  std::vector<Result<pb::Procedure>> script;

 private:
  std::size_t next_ = 0;
};

class Commands : public ::testing::Test {
 protected:
  std::string file(std::string_view bytes) {
    std::string path = directory_.path() / "input";
    std::ofstream(path, std::ios::binary) << bytes;
    return path;
  }

  template <class Options>
  Outcome run_on(int in, int (*command)(const Options&, const Console&), Options options) {
    options.address = address_;
    const auto out = directory_.path() / "out";
    const auto err = directory_.path() / "err";
    const Console console{in, std::fopen(out.c_str(), "w"), std::fopen(err.c_str(), "w")};
    const int code = command(options, console);
    std::fclose(console.out);
    std::fclose(console.err);
    const auto read = [](const auto& path) {
      return (std::ostringstream() << std::ifstream(path).rdbuf()).str();
    };
    return {code, read(out), read(err)};
  }

  template <class Options>
  Outcome run(int (*command)(const Options&, const Console&), const Options& options,
              std::string_view piped = "") {
    std::array<int, 2> ends{};
    BATON_CHECK(pipe2(ends.data(), O_CLOEXEC) == 0);
    const FileDescriptor in(ends[0]);
    BATON_CHECK(write(FileDescriptor(ends[1]).get(), piped.data(), piped.size()) == std::ssize(piped));
    return run_on(in.get(), command, options);
  }

  std::string json(const std::string& sql) { return run(run_sql, {.statements = {sql}, .json = true}).out; }

  TempDir directory_;
  ScriptedCluster cluster_;
  Served served_{cluster_};
  std::string address_ = served_.grpc_address();
};

TEST_F(Commands, SqlPrintsATableThatLinesUp) {
  const Outcome outcome = run(
      run_sql, {.statements = {"CREATE TABLE t (i INT PRIMARY KEY, v STRING, ts TIMESTAMP TIME INDEX)",
                               "INSERT INTO t VALUES (5, '表格表', 1), (15, 'a\n', 1000); SELECT * FROM t"}});
  EXPECT_EQ(outcome.code, 0);
  EXPECT_THAT(outcome.out, StartsWith(R"(OK, 0 rows affected
OK, 2 rows affected
+----+--------+-------------------------+
| i  | v      | ts                      |
+----+--------+-------------------------+
|  5 | 表格表 | 1970-01-01 00:00:00.001 |
| 15 | a\n    | 1970-01-01 00:00:01)"));
  EXPECT_THAT(outcome.out, EndsWith("-+\n2 rows\n"));
}

TEST_F(Commands, SqlCutsAScriptOnlyAtRealSemicolonsAndRemembersUse) {
  const Outcome outcome = run(run_sql, {.json = true}, R"(CREATE DATABASE d; USE d;; -- it's; here
    CREATE TABLE "a;b" (v STRING, /* ; ' **/ ts TIMESTAMP TIME INDEX);
    INSERT INTO `a;b` VALUES ('it''s; -- /*', 2-1); SELECT v, 6/3 FROM [a;b] -- the end)");
  EXPECT_EQ(outcome.err, "");
  EXPECT_THAT(outcome.out, HasSubstr(R"("rows":[["it's; -- /*",2]])"));
  EXPECT_TRUE(ok(cluster_.table("d", "a;b")));
}

TEST_F(Commands, SqlStopsAtAnErrorAndNamesItsLine) {
  const Outcome outcome = run(
      run_sql, {.file = file("SELECT 'a\r\nb';\r\n/* c\r\n*/\r\nSELECT * FROM absent;\r\nCREATE DATABASE d"),
                .json = true});
  EXPECT_EQ(outcome.code, 1);
  EXPECT_THAT(outcome.err, AllOf(StartsWith("error 4001: "), HasSubstr("line 5")));
  EXPECT_THAT(outcome.out,
              AllOf(StartsWith(R"({"output":[{"records")"), HasSubstr(R"(}}],"code":4001,"error":")")));
  EXPECT_FALSE(cluster_.check_database("d"));
}

TEST_F(Commands, SqlReadsAScriptHoweverItWasSaved) {
  const std::string latin = "-- note\nSELECT 'caf\xe9';\n";
  for (const std::string& bytes :
       {std::string("\xef\xbb\xbf-- caf\xe9\r\nSELECT 'café';\r\n"), std::string("-- note\rSELECT 'café';\r"),
        "\xff\xfe" + widen(latin, 2, false), "\xfe\xff" + widen(latin, 2, true), widen(latin, 2, false),
        widen(latin, 4, false), widen(latin, 4, true), gzip(widen(latin, 2, true))}) {
    const Outcome outcome = run(run_sql, {.file = file(bytes), .json = true});
    EXPECT_THAT(outcome.out, HasSubstr(R"([["café"]])")) << outcome.err;
  }
}

TEST_F(Commands, SqlRunsNoneOfAFileThatItCannotRead) {
  const std::string first = "CREATE DATABASE d;\n";
  const std::pair<std::string, const char*> cases[] = {
      {first + "SELECT\n'caf\xe9'", "line 3: the text is not valid UTF-8"},
      {first + "SELECT 'open;\n", "line 2: the quote"},
      {first + "/* open\n", "line 2: the comment"},
      {widen(first, 2, false) + "x", "line 2: the text starts as UTF-16LE"},
  };
  for (const auto& [bytes, message] : cases)
    EXPECT_THAT(run(run_sql, {.file = file(bytes)}).err, HasSubstr(message));
  EXPECT_FALSE(cluster_.check_database("d"));
}

TEST_F(Commands, SqlPromptsOnATerminalAndOutlivesAnError) {
  const FileDescriptor keyboard(posix_openpt(O_RDWR | O_NOCTTY));
  if (!keyboard.valid() || unlockpt(keyboard.get()) != 0)
    GTEST_SKIP() << "there are no pseudo-terminals here";
  const FileDescriptor terminal(open(ptsname(keyboard.get()), O_RDWR | O_NOCTTY));
  const std::string_view typed = "SELEKT;\nSELECT\n6 * 7;\nexit\n";
  ASSERT_EQ(write(keyboard.get(), typed.data(), typed.size()), std::ssize(typed));
  const Outcome outcome = run_on(terminal.get(), run_sql, {});
  EXPECT_EQ(outcome.code, 0);
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("baton> error 2000"), HasSubstr("    -> ")));
  EXPECT_THAT(outcome.out, HasSubstr("42 |"));
}

TEST_F(Commands, SqlFailsIfItsOutputIsLost) {
  std::FILE* const read_only = std::fopen(file("").c_str(), "r");
  EXPECT_EQ(run_sql({.address = address_, .statements = {"SELECT 1"}}, {-1, read_only, read_only}), 1);
  std::fclose(read_only);
}

TEST_F(Commands, ImportGivesTheCloudWatchCountAndSum) {
  const std::string path = BATON_SHARED_DATA "/cloudwatch.lp";
  if (!std::filesystem::exists(path)) GTEST_SKIP() << path << " is missing";
  EXPECT_THAT(run(run_import, {.file = path, .json = true}).out, StartsWith(R"({"points":34197,"seconds":)"));
  EXPECT_THAT(json("SELECT count(*), printf('%.2f', sum(value)) FROM cloudwatch"),
              HasSubstr(R"([[34186,"39169870984.10"]])"));
}

TEST_F(Commands, ImportGivesTheSameRowsForEveryBatchSize) {
  const std::string path = file("m s=\"a\nm s=1 9\n\" 1\n# \"\nm,t=\" s=\"\\\"\n\" 2\r\nm s=\"\" 3");
  for (std::size_t bytes = 1; bytes < 60; ++bytes) {
    EXPECT_THAT(run(run_import, {.file = path, .precision = "s", .batch_bytes = bytes}).out,
                StartsWith("Imported 3 points"));
    EXPECT_THAT(json("SELECT s FROM m ORDER BY greptime_timestamp; DROP TABLE m"),
                HasSubstr(R"([["a\nm s=1 9\n"],["\"\n"],[""]])"));
  }
}

TEST_F(Commands, ImportReadsLargeGzipAndUtf16Files) {
  std::string lines;
  for (int i = 0; i < 20'000; ++i) lines += fmt::format("m f={0}i {0}\n", i);
  for (const std::string& bytes : {gzip(lines), "\xff\xfe" + widen(lines, 2, false)}) {
    EXPECT_EQ(run(run_import, {.file = file(bytes), .batch_bytes = 50'000}).code, 0);
    EXPECT_THAT(json("SELECT count(*), sum(f) FROM m; DROP TABLE m"), HasSubstr("[[20000,199990000]]"));
  }
}

TEST_F(Commands, ImportWritesNoneOfAMalformedFile) {
  const Outcome outcome =
      run(run_import, {.file = file("m f=1 1\nm f=2 2\nm f=x 3\n"), .batch_bytes = 8, .json = true});
  EXPECT_EQ(outcome.code, 1);
  EXPECT_THAT(outcome.out, AllOf(StartsWith(R"({"code":1004)"), HasSubstr("input: line 3: the value 'x'")));
  EXPECT_THAT(run(run_import, {.file = file(gzip("m f=1 1\n").substr(0, 20))}).err, HasSubstr("cut short"));
  EXPECT_EQ(cluster_.stored_rows(), 0);
}

TEST_F(Commands, ImportFromAPipeSaysHowFarItCame) {
  const Outcome outcome = run(run_import, {.file = "-", .batch_bytes = 8}, "m f=1 1\nm f=2 2\nm f=x 3\n");
  EXPECT_THAT(outcome.err,
              AllOf(HasSubstr("input: line 3: "), HasSubstr("before line 3 has been written (2 points)")));
  EXPECT_EQ(cluster_.stored_rows(), 2);
}

TEST_F(Commands, ImportNamesAWrongArgument) {
  const std::string path = file("m f=1 1700000000\n");
  EXPECT_THAT(run(run_import, {.file = path + ".absent"}).err, HasSubstr("cannot open"));
  EXPECT_THAT(run(run_import, {.file = directory_.path()}).err, HasSubstr("Is a directory"));
  EXPECT_THAT(run(run_import, {.file = path, .database = "absent"}).err, StartsWith("error 4004"));
  EXPECT_THAT(run(run_import, {.file = path, .batch_bytes = 0}).err, HasSubstr("--batch-bytes"));
  EXPECT_THAT(run(run_import, {.file = path}).err, HasSubstr("check --precision"));
  EXPECT_THAT(run(run_import, {.file = path, .precision = "s"}).err, Not(HasSubstr("--precision")));
}

TEST_F(Commands, StatusShowsWhereMigrateHasPutARegion) {
  ASSERT_EQ(run(run_import, {.file = "-"}, "m f=1").code, 0);
  const Outcome moved = run(run_migrate, {.region = kRegion, .from_node = 1, .to_node = 3});
  EXPECT_EQ(moved.code, 0);
  EXPECT_THAT(moved.out, EndsWith("CloseOldLeader\nDone in 5.0 ms; writes paused for 0.25 ms\n"));
  EXPECT_THAT(run(run_status, {.json = true}).out,
              AllOf(StartsWith(R"({"nodes":[{"peer_type":"DATANODE","peer_id":1,)"),
                    HasSubstr(R"("table_name":"m","region_id":4398046511104,"peer_id":3,"is_leader":"Yes")"),
                    HasSubstr(R"("procedures":[{"procedure_id":"procedure-1")"), EndsWith("}]}\n")));
  EXPECT_THAT(run(run_status, {}).out,
              AllOf(StartsWith("Nodes\n+-"), HasSubstr("| 4398046511104 |       3 | Yes")));
  const Outcome again = run(run_migrate, {.region = kRegion, .from_node = 1, .to_node = 3, .json = true});
  EXPECT_EQ(again.code, 1);
  EXPECT_THAT(again.out, StartsWith(R"({"code":1004)"));
}

// Passes SQL on to a frontend, but lacks the columns that came after 0.1.0.
class ReleasedFrontend final : public pb::Frontend::Service {
 public:
  explicit ReleasedFrontend(const std::string& address) : client_(address) {}

  grpc::Status Sql(grpc::ServerContext* context, const pb::SqlRequest* request,
                   grpc::ServerWriter<pb::SqlResponse>* writer) override {
    Status status = fail(Code::kColumnNotFound, "no such column");
    if (request->sql().find("failing_") == std::string::npos &&
        request->sql().find("unserved") == std::string::npos)
      status =
          client_.stream_request(*request, [&](const pb::SqlResponse& part) { return writer->Write(part); });
    return status ? grpc::Status::OK : frontend::refuse(*context, status.error());
  }

 private:
  Client client_;
};

TEST_F(Commands, StatusShowsWhatAnOlderFrontendHas) {
  ASSERT_EQ(run(run_import, {.file = "-"}, "m f=1").code, 0);
  ReleasedFrontend released(address_);
  int port = 0;
  const auto server = grpc::ServerBuilder()
                          .AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port)
                          .RegisterService(&released)
                          .BuildAndStart();
  address_ = fmt::format("127.0.0.1:{}", port);

  const Outcome shown = run(run_status, {});
  EXPECT_EQ(shown.code, 0) << shown.err;
  EXPECT_THAT(shown.out,
              AllOf(HasSubstr("4398046511104"), HasSubstr("Procedures"), Not(HasSubstr("Stores"))));
  const Outcome checked = run(run_status, {.json = true, .check = true});
  EXPECT_EQ(checked.code, 1);
  EXPECT_THAT(checked.out, AllOf(HasSubstr(R"("stores":[],"regions":[{)"), EndsWith("]}\n")));
  EXPECT_THAT(checked.err, HasSubstr("no store's health is reported"));
}

TEST_F(Commands, ACheckFailsWhenTheMetasrvReportsNoStore) {
  const Outcome checked = run(run_status, {.check = true});
  EXPECT_EQ(checked.code, 1);
  EXPECT_THAT(checked.err, HasSubstr("no store's health is reported"));
}

TEST_F(Commands, MigrateWatchesThroughAnOutageAndFailsOnARollback) {
  pb::Procedure running;
  running.set_id("p");
  running.add_steps()->set_name("OpenCandidate");
  pb::Procedure failed = running;
  failed.add_steps()->set_name("Rollback");
  failed.set_status(pb::Procedure::FAILED);
  failed.set_error("the candidate died");
  cluster_.script = {running, running, running, fail(Code::kUnavailable, "no metasrv"), failed};

  const Outcome left = run(run_migrate, {.no_wait = true, .json = true});
  EXPECT_EQ(left.code, 0);
  EXPECT_THAT(left.out, StartsWith(R"({"procedure_id":"p","status":"Running")"));
  const Outcome watched = run(run_migrate, {});
  EXPECT_EQ(watched.code, 1);
  EXPECT_THAT(watched.out, EndsWith("procedure p\n       0.0 ms  OpenCandidate\n       0.0 ms  Rollback\n"));
  EXPECT_THAT(watched.err, HasSubstr("the candidate died"));
}

TEST_F(Commands, SqlKeepsItsReadPreferenceFromOneStatementToTheNext) {
  json(kKeyed);
  run(run_sql, {.statements = {"SELECT * FROM t", "SET read_preference = 'leader'", "SELECT * FROM t"},
                .from_follower = true});
  EXPECT_EQ(cluster_.take_counters().follower_scans, 1);
  run(run_sql, {}, "SELECT * FROM t; SET read_preference = 'follower'; SELECT * FROM t; SELECT * FROM t;");
  EXPECT_EQ(cluster_.take_counters().follower_scans, 2);
}

TEST_F(Commands, SqlKeepsItsTimeZoneAndShowsTimesInIt) {
  json(kKeyed);
  EXPECT_THAT(
      run(run_sql, {}, "SET time_zone = '+08:00'; INSERT INTO t VALUES (1, 'a', '1970-01-02 08:00');").out,
      HasSubstr("1 row affected"));
  EXPECT_THAT(
      run(run_sql, {.statements = {"SELECT ts FROM t; SET time_zone = 'Asia/Tokyo'; SELECT ts FROM t"}}).out,
      AllOf(HasSubstr("1970-01-02 00:00:00"), HasSubstr("1970-01-02 09:00:00")));
}

TEST_F(Commands, SubscribePrintsALineForEachChangeAndResumesFromAny) {
  json(kKeyed);
  json("INSERT INTO t VALUES (5, 'a{\n', 1), (6, NULL, 2); DELETE FROM t WHERE i = 5");
  const Outcome first = run(run_subscribe, {.table = "t", .from = "start", .limit = 1, .json = true});
  const std::string_view head = R"({"region":4398046511104,"position":")";
  ASSERT_THAT(first.out, StartsWith(std::string(head)));
  const std::string position = first.out.substr(head.size(), first.out.find('"', head.size()) - head.size());
  EXPECT_EQ(first.out.substr(head.size() + position.size()),
            R"(","op":"put","row":{"i":5,"v":"a{\n","ts":1}})"
            "\n");
  EXPECT_THAT(first.err, StartsWith("Subscribed at p1_"));
  EXPECT_THAT(run(run_subscribe, {.table = "t", .from = position, .limit = 2, .json = true}).out,
              AllOf(Not(HasSubstr("a{")), EndsWith(R"("op":"delete","row":{"i":5,"ts":1}})"
                                                   "\n")));
  EXPECT_THAT(run(run_subscribe, {.table = "t", .from = "start", .limit = 1}).out,
              EndsWith(" put i=5 v='a{\\n' ts='1970-01-01 00:00:00.001'\n"));
  cluster_.trim_logs();
  EXPECT_THAT(run(run_subscribe, {.table = "t", .from = "start", .limit = 1, .json = true}).out,
              EndsWith(R"({"i":6,"v":null,"ts":2},"snapshot":true})"
                       "\n"));
  const Outcome gone = run(run_subscribe, {.table = "t", .from = position, .json = true});
  EXPECT_EQ(gone.code, 1);
  EXPECT_THAT(gone.out, StartsWith(R"({"code":4101,)"));
}

TEST_F(Commands, LockRunsACommandAndPassesOnItsOutcome) {
  json(kKeyed);
  const auto lock = [&](std::vector<std::string> command) {
    return run(run_lock,
               {.place = std::to_string(kRegion), .name = "a b", .command = std::move(command), .wait = {}},
               "in\n");
  };
  const Outcome ran =
      lock({"sh", "-c", R"(cat; echo "$BATON_LOCK_TOKEN,$BATON_LOCK_NAME,$BATON_LOCK_REGION,$0"; exit 7)",
            "$HOME"});
  EXPECT_EQ(ran.code, 7);
  EXPECT_EQ(ran.out, "in\n1,a b,4398046511104,$HOME\n");
  EXPECT_EQ(lock({"/no/such/program"}).code, 127);
  EXPECT_EQ(lock({directory_.path()}).code, 126);
  EXPECT_EQ(lock({"sh", "-c", "kill -KILL $$"}).code, 128 + SIGKILL);

  ASSERT_TRUE(ok(Client(address_).acquire(
      {.name = "a b", .table = "t", .ttl = std::chrono::hours(1), .holder = "ann"})));
  const Outcome refused = lock({"echo", "ran"});
  EXPECT_EQ(refused.code, 1);
  EXPECT_EQ(refused.out, "");
  EXPECT_THAT(refused.err, HasSubstr("held by 'ann'"));
}

TEST_F(Commands, LockStopsItsCommandWhenTheLockIsLostOrCannotBeRenewed) {
  json(kKeyed);
  const auto started = directory_.path() / "started";
  const auto lock_until = [&](const std::function<void()>& fault) {
    std::filesystem::remove(started);
    const std::jthread breaker([&](const std::stop_token& stop) {
      while (!std::filesystem::exists(started) && !stop.stop_requested())
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
      fault();
    });
    const Outcome outcome = run(
        run_lock, {.place = "t",
                   .name = "l",
                   .command = {"sh", "-c", R"(trap '' TERM; : > "$0"; sleep 200; echo survived)", started},
                   .ttl = std::chrono::seconds(3)});
    EXPECT_EQ(outcome.code, 1);
    EXPECT_EQ(outcome.out, "");
    return outcome.err;
  };
  EXPECT_THAT(lock_until([&] { cluster_.expire_locks(); }), HasSubstr("4102: stopped the command"));
  EXPECT_THAT(lock_until([&] { cluster_.set_region_error(Error{Code::kUnavailable, "no leader"}); }),
              HasSubstr("could not be renewed in time"));
}

TEST_F(Commands, EachSaysWhenThereIsNoFrontend) {
  const auto closed = PortReservation::make("127.0.0.1:0");
  address_ = closed->address().text();
  for (const Outcome& outcome :
       {run(run_sql, {.statements = {"SELECT 1"}}), run(run_import, {.file = "-"}), run(run_status, {}),
        run(run_migrate, {}), run(run_subscribe, {}), run(run_lock, {.command = {"true"}})}) {
    EXPECT_EQ(outcome.code, 1);
    EXPECT_EQ(outcome.out, "");
    EXPECT_THAT(outcome.err, HasSubstr("cannot reach a frontend at " + address_));
  }
}

}  // namespace
}  // namespace baton::testing

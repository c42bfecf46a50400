// Needs the server that AWS_ENDPOINT_URL names, over plain HTTP, with a bucket named baton.
#include "nodes/adapters/objects/give_up.h"
#include "nodes/adapters/objects/pooled_objects.h"
#include "nodes/adapters/s3/client.h"
#include "nodes/adapters/s3/s3_store.h"
#include "tests/objects/object_contract.h"
#include "tests/s3/proxy.h"
#include "tests/support/manual_loop.h"
#include "tests/support/results.h"

namespace baton::testing {
namespace {

using namespace std::chrono_literals;
using ::testing::HasSubstr;
using ::testing::Not;

constexpr int kAlways = 1000;
constexpr std::size_t kPartBytes = std::size_t{5} << 20;

std::string url_for(const std::filesystem::path& scratch) {
  // Without it, requests would go to Amazon.
  if (s3::process_variable("AWS_ENDPOINT_URL").empty()) {
    throw std::runtime_error("AWS_ENDPOINT_URL names no S3 server; run ci/backends.sh");
  }
  return "s3://baton/tests/" + scratch.filename().string();
}

std::unique_ptr<ObjectStore> open_s3(const std::filesystem::path& scratch) {
  return open_s3_store(url_for(scratch)).value();
}

INSTANTIATE_TEST_SUITE_P(S3, ObjectContract, ::testing::Values(open_s3));
INSTANTIATE_TEST_SUITE_P(S3, StoredBytesContract, ::testing::Values(open_s3));

Proxy::Rule reply_with(const std::string& reply) {
  return [reply](const std::string& /*request*/) { return reply; };
}

class S3Test : public ::testing::Test, public StoreUser {
 protected:
  S3Test() {
    settings.host = proxy.address();
    settings.limits.first_pause = 1ms;
    settings.limits.retry_for = 1h;
    settings.limits.part_bytes = kPartBytes;
    reopen();
  }

  void reopen() { store = make_s3_store(settings); }

  void expect_outage(const std::string& cause) {
    for (const Status& outcome : {put("a/b"), read("a/b", 0, 1).map([](auto&&) {}),
                                  store->list("a/").map([](auto&&) {}), store->remove("a/b")}) {
      ASSERT_TRUE(fails(outcome, Code::kUnavailable, cause));
      EXPECT_THAT(outcome.error().message, HasSubstr(settings.endpoint()));
      EXPECT_THAT(outcome.error().message, Not(HasSubstr(settings.credentials.secret)));
    }
  }

  bool has_unfinished_upload() const {
    const s3::Request request{.method = "GET", .query = {{"uploads", ""}, {"prefix", direct.prefix}}};
    return s3::Client(direct).demand(request).value().body.find("<Upload>") != std::string::npos;
  }

  const s3::Settings direct = s3::read_settings(url_for(dir.path()), s3::process_variable).value();
  s3::Settings settings = direct;
  Proxy proxy{direct.host};
  const std::string large = noise(kPartBytes + 100);
};

TEST_F(S3Test, CallsShareOneConnectionAndOpeningMakesNone) {
  EXPECT_EQ(proxy.connections(), 0);
  ASSERT_TRUE(ok(put("a/b")));
  EXPECT_EQ(read("a/b", 0, 1), "x");
  EXPECT_TRUE(fails(read("a/c", 0, 1), Code::kDamaged));
  EXPECT_EQ(store->list("a/"), Names{"a/b"});
  EXPECT_TRUE(ok(store->remove("a/b")));
  EXPECT_EQ(proxy.connections(), 1);
}

TEST_F(S3Test, PrefixesKeepStoresApartAndForeignKeysAreNotListed) {
  ASSERT_TRUE(ok(put("a/b")));
  ASSERT_TRUE(ok(s3::Client(direct).demand({.method = "PUT", .name = "a/folder/"})));
  EXPECT_EQ(store->list("a/"), Names{"a/b"});
  settings.prefix.insert(settings.prefix.size() - 1, "2");
  reopen();
  EXPECT_EQ(store->list("a/"), Names{});
}

TEST_F(S3Test, PassingFaultsAreRetried) {
  int round = 0;
  for (const std::string& fault :
       Names{error_reply("503 Slow Down", "SlowDown"), error_reply("500 Oops", "InternalError"),
             error_reply("429 Busy", ""), error_reply("400 Bad", "RequestTimeout"),
             error_reply("409 Conflict", "ConditionalRequestConflict"), Proxy::kHangUp}) {
    const std::string folder = fmt::format("{}/", ++round);
    proxy.on("PUT", 3, reply_with(fault));
    EXPECT_TRUE(ok(put(folder + "a"))) << fault;
    proxy.on("GET", 3, reply_with(fault));
    EXPECT_EQ(read(folder + "a", 0, 1), "x") << fault;
    proxy.on("GET", 3, reply_with(fault));
    EXPECT_EQ(store->list(folder), Names{folder + "a"}) << fault;
    proxy.on("DELETE", 3, reply_with(fault));
    EXPECT_TRUE(ok(store->remove(folder + "a"))) << fault;
  }
  EXPECT_EQ(proxy.seen(""), round * 4 * 4);
}

TEST_F(S3Test, RetriesEnd) {
  proxy.on("", kAlways, reply_with(error_reply("503 Slow Down", "SlowDown")));
  expect_outage("HTTP 503 SlowDown");
  EXPECT_EQ(proxy.seen(""), 4 * settings.limits.attempts);
}

TEST_F(S3Test, AReplyThatIsCutShortIsAskedForAgain) {
  const std::string bytes = noise(1000);
  ASSERT_TRUE(ok(put("a/b", bytes)));
  proxy.on("GET", 2, [&](const std::string& request) {
    const std::string reply = proxy.forward(request);
    return reply.substr(0, reply.size() - 10) + Proxy::kHangUp;
  });
  EXPECT_EQ(read("a/b", 0, 1000), bytes);
  EXPECT_EQ(proxy.seen("GET"), 3);
}

TEST_F(S3Test, AWrongRangeIsNeitherServedNorTakenForDamage) {
  for (const char* range : {"0-1/10", "4-5/10"}) {
    proxy.on("GET", 1,
             reply_with(fmt::format(
                 "HTTP/1.1 206 Part\r\nContent-Range: bytes {}\r\nContent-Length: 2\r\n\r\nab", range)));
    EXPECT_TRUE(fails(read("a/b", 4, 3), Code::kUnavailable, "not the range")) << range;
  }
  proxy.on("GET", 1, reply_with("HTTP/1.1 200 OK\r\nContent-Length: 10\r\n\r\n0123456789"));
  EXPECT_EQ(read("a/b", 4, 3), "456");
}

TEST_F(S3Test, APutWhoseReplyIsLostKnowsItsOwnObject) {
  const auto lose_reply = [&](const std::string& request) {
    EXPECT_THAT(proxy.forward(request), HasSubstr("200 OK"));
    return Proxy::kHangUp;
  };
  proxy.on("PUT", 1, lose_reply);
  EXPECT_TRUE(ok(put("a/small")));
  proxy.on("large?uploadId", 1, lose_reply);
  EXPECT_TRUE(ok(put("a/large", large)));
  EXPECT_TRUE(read("a/large", 0, large.size()) == large);
  EXPECT_TRUE(fails(put("a/small"), Code::kInvalidArguments, "never written twice"));
}

TEST_F(S3Test, AServerWithoutConditionsIsAskedFirstAndStillReplacesNothing) {
  for (const std::string status : {"501 Not Implemented", "400 Bad Request"}) {
    const std::string folder = status.substr(0, 3) + "/";
    int refusals = 0;
    proxy.on("", kAlways, [&](const std::string& request) {
      if (request.find("\r\nif-none-match:") > request.find("\r\n\r\n")) return proxy.forward(request);
      ++refusals;
      return error_reply(status, "NotImplemented");
    });
    for (const std::string& bytes : {std::string("abc"), large}) {
      reopen();
      const std::string name = folder + std::to_string(bytes.size());
      EXPECT_TRUE(ok(put(name, bytes)));
      EXPECT_TRUE(fails(put(name), Code::kInvalidArguments, "never written twice"));
      reopen();
      EXPECT_TRUE(fails(put(name), Code::kInvalidArguments, "never written twice"));
      EXPECT_TRUE(read(name, 0, bytes.size()) == bytes);
    }
    // Once for each opening.
    EXPECT_EQ(refusals, 4);
    proxy.on("", 0, nullptr);
  }
}

TEST_F(S3Test, TheConditionIsKeptIfItWasNotWhatTheServerLacked) {
  proxy.on("PUT", 2, reply_with(error_reply("501 Not Implemented", "NotImplemented")));
  EXPECT_TRUE(fails(put("a/b"), Code::kUnavailable, "HTTP 501 NotImplemented"));
  proxy.on("PUT", 1, [&](const std::string& request) {
    EXPECT_THAT(request, HasSubstr("if-none-match: *"));
    return proxy.forward(request);
  });
  EXPECT_TRUE(ok(put("a/b")));
}

TEST_F(S3Test, TheServerRefusesBytesThatChangedOnTheWay) {
  const auto flip = [&](std::string request) {
    request.back() ^= 1;
    std::string reply = proxy.forward(request);
    EXPECT_THAT(reply, HasSubstr("400 Bad Request"));
    return reply;
  };
  proxy.on("PUT", 1, flip);
  ASSERT_TRUE(ok(put("a/small", "abc")));
  EXPECT_EQ(read("a/small", 0, 3), "abc");
  proxy.on("partNumber=2", 1, flip);
  ASSERT_TRUE(ok(put("a/large", large)));
  EXPECT_TRUE(read("a/large", 0, large.size()) == large);
  EXPECT_EQ(proxy.seen("partNumber=1"), 1);
  EXPECT_EQ(proxy.seen("partNumber=2"), 2);
}

TEST_F(S3Test, AnErrorInsideASuccessIsRetried) {
  proxy.on("large?uploadId", 2, reply_with(error_reply("200 OK", "InternalError")));
  ASSERT_TRUE(ok(put("a/large", large)));
  proxy.on("GET", 2, reply_with(error_reply("200 OK", "InternalError")));
  EXPECT_EQ(store->list("a/"), Names{"a/large"});
}

TEST_F(S3Test, AFailedUploadInPartsIsAborted) {
  proxy.on("partNumber=2", kAlways, [&](const std::string& /*request*/) {
    EXPECT_TRUE(has_unfinished_upload());
    return error_reply("500 Oops", "InternalError");
  });
  EXPECT_TRUE(fails(put("a/large", large), Code::kUnavailable, "InternalError"));
  EXPECT_FALSE(has_unfinished_upload());
  EXPECT_EQ(store->list("a/"), Names{});
}

TEST_F(S3Test, AListingThatGoesInCirclesEnds) {
  const std::string page =
      "<ListBucketResult><IsTruncated>true</IsTruncated>"
      "<NextContinuationToken>t</NextContinuationToken></ListBucketResult>";
  proxy.on("GET", kAlways,
           reply_with(fmt::format("HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n{}", page.size(), page)));
  EXPECT_TRUE(fails(store->list("a/"), Code::kUnavailable, "does not lead to the next"));
}

TEST_F(S3Test, AMissingBucketIsNotAMissingObject) {
  settings.root = "/absent";
  reopen();
  expect_outage("the bucket does not exist");
  EXPECT_EQ(proxy.seen(""), 4);
}

TEST_F(S3Test, AServerThatIsNotS3IsNotAnEmptyStore) {
  proxy.on("", kAlways, reply_with("HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n"));
  expect_outage("check that the endpoint serves S3");
}

TEST_F(S3Test, RefusedCredentialsAreNamed) {
  settings.credentials.secret = "mistyped";
  reopen();
  expect_outage("SignatureDoesNotMatch; the credentials were refused");
  settings.credentials.key_id = "nobody";
  reopen();
  expect_outage("InvalidAccessKeyId; the credentials were refused");
}

TEST_F(S3Test, ClockSkewIsNamed) {
  proxy.on("", kAlways, [&](std::string request) {
    const std::string header = "x-amz-date: ";
    return proxy.forward(request.replace(request.find(header) + header.size(), 4, "2020"));
  });
  expect_outage("clock is too far from the server's");
}

TEST_F(S3Test, AWrongRegionNamesTheRightOne) {
  proxy.on("", kAlways,
           reply_with("HTTP/1.1 301 Moved\r\nx-amz-bucket-region: eu-north-1\r\nContent-Length: 0\r\n\r\n"));
  expect_outage("set AWS_REGION to eu-north-1");
}

TEST_F(S3Test, ASessionTokenIsSignedAndNeverRepeated) {
  settings.credentials.session_token = "hush-hush";
  reopen();
  proxy.on("", 1, [](const std::string& request) {
    EXPECT_THAT(request, HasSubstr("x-amz-security-token: hush-hush"));
    EXPECT_THAT(request, HasSubstr(";x-amz-security-token,Signature="));
    return error_reply("400 Bad", "ExpiredToken", "hush-hush is old");
  });
  EXPECT_TRUE(fails(put("a/b"), Code::kUnavailable, "ExpiredToken (* is old)"));
}

TEST_F(S3Test, AServerThatIsDownIsNamed) {
  settings.host = Proxy(direct.host).address();
  reopen();
  expect_outage("connect");
}

TEST_F(S3Test, ASilentServerIsLeft) {
  settings.limits.silence = 50ms;
  settings.limits.attempts = 2;
  reopen();
  proxy.on("", kAlways, reply_with(""));
  EXPECT_TRUE(fails(read("a/b", 0, 1), Code::kUnavailable, "silent for 50 ms"));
  EXPECT_EQ(proxy.connections(), 2);
}

TEST_F(S3Test, ACallerThatGivesUpWaitsForNeitherReplyNorPause) {
  settings.limits.silence = 1h;
  settings.limits.first_pause = 1h;
  reopen();
  for (const std::string& reply : Names{"", error_reply("503 Slow Down", "SlowDown")}) {
    proxy.on("partNumber", kAlways, reply_with(reply));
    const int before = proxy.seen("partNumber");
    const GiveUpWhen asked([&] { return proxy.seen("partNumber") > before; });
    EXPECT_TRUE(fails(put("a/large", large), Code::kUnavailable, "cancelled"));
  }
  EXPECT_EQ(proxy.seen("DELETE"), 2);
}

TEST_F(S3Test, StoppingThePoolEndsItsCalls) {
  settings.limits.silence = 1h;
  reopen();
  proxy.on("", kAlways, reply_with(""));
  ManualLoop loop;
  {
    PooledObjects objects(loop, *store);
    objects.remove({"a/1", "a/2"}, [](const Status&) {});
    while (proxy.seen("DELETE") == 0) std::this_thread::sleep_for(1ms);
  }
  EXPECT_EQ(proxy.seen("DELETE"), 1);
}

TEST_F(S3Test, TlsTrustsOnlyTheRightAuthorityAndName) {
  const Proxy secure(direct.host, dir.path() / "ca.pem");
  const Proxy other(direct.host, dir.path() / "other.pem");
  settings.scheme = "https";
  settings.host = secure.address();
  for (const std::string& bundle : Names{"", dir.path() / "other.pem"}) {
    settings.ca_bundle = bundle;
    reopen();
    expect_outage("AWS_CA_BUNDLE");
  }
  settings.ca_bundle = dir.path() / "ca.pem";
  settings.host.replace(0, settings.host.find(':'), "localhost");
  reopen();
  expect_outage("subject name");
  EXPECT_EQ(secure.seen(""), 0);

  settings.host = secure.address();
  reopen();
  ASSERT_TRUE(ok(put("a/large", large)));
  EXPECT_TRUE(read("a/large", 0, large.size()) == large);
}

}  // namespace
}  // namespace baton::testing

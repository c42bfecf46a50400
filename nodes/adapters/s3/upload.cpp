#include "nodes/adapters/s3/upload.h"

#include <fstream>
#include <random>

#include "nodes/adapters/objects/give_up.h"
#include "nodes/adapters/s3/xml.h"
#include "nodes/base/logging.h"

namespace baton::s3 {
namespace {

// Tells an object that an earlier attempt made, and whose reply was lost, from a rival's.
constexpr const char* kMarkHeader = "x-amz-meta-baton-upload";
constexpr std::uint64_t kMostParts = 10'000;
constexpr std::chrono::seconds kAbortWithin{2};

std::string random_mark() {
  std::random_device random;
  return fmt::format("{:08x}{:08x}{:08x}", random(), random(), random());
}

bool is_not_implemented(const Reply& reply) {
  return reply.status == 501 || (!succeeded(reply) && error_code(reply) == "NotImplemented");
}

class Upload {
 public:
  Upload(Client& client, const std::string& name, const std::filesystem::path& source)
      : client_(client), name_(name), source_(source), file_(source, std::ios::binary) {}

  Status run() {
    std::error_code error;
    left_ = std::filesystem::file_size(source_, error);
    if (error) return fail(Code::kUnavailable, "cannot read {}: {}", source_.string(), error.message());
    part_bytes_ = std::max<std::uint64_t>(client_.settings().limits.part_bytes, left_ / kMostParts + 1);
    return left_ <= part_bytes_ ? send_whole() : send_in_parts();
  }

 private:
  enum class Owner { kNobody, kThis, kAnother };

  Request request(const char* method) const { return {.action = "write", .method = method, .name = name_}; }

  auto taken() const {
    return fail(Code::kInvalidArguments, "object {} exists in {}, and is never written twice", name_,
                client_.place());
  }

  Status read_part() {
    part_.resize(std::min(left_, part_bytes_));
    left_ -= part_.size();
    if (file_.read(part_.data(), std::ssize(part_))) return {};
    return fail(Code::kUnavailable, "cannot read {}; check its disk and permissions", source_.string());
  }

  Result<Owner> owner() {
    const Request head = request("HEAD");
    const auto reply = client_.send(head);
    BATON_TRY(reply);
    if (reply->status == 404) return Owner::kNobody;
    if (!succeeded(*reply)) return fail(client_.refusal(head, *reply));
    return reply->header(kMarkHeader) == mark_ ? Owner::kThis : Owner::kAnother;
  }

  // Sends the request that makes the object appear.
  Status publish(const Request& last) {
    if (client_.takes_conditions()) {
      Request conditional = last;
      conditional.headers["if-none-match"] = "*";
      const auto reply = client_.send(conditional);
      if (!reply || !is_not_implemented(*reply)) return conclude(conditional, reply);
    }
    const auto found = owner();
    BATON_TRY(found);
    if (*found == Owner::kAnother) return taken();
    if (*found == Owner::kThis) return {};
    // Only a success shows that it was the condition which the server lacked.
    return conclude(last, client_.send(last)).map([this] { client_.stop_conditions(); });
  }

  Status conclude(const Request& last, const Result<Reply>& reply) {
    BATON_TRY(reply);
    if (succeeded(*reply)) return {};
    if (reply->status == 412 || error_code(*reply) == "NoSuchUpload") {
      const auto found = owner();
      BATON_TRY(found);
      if (*found == Owner::kThis) return {};
      if (*found == Owner::kAnother) return taken();
    }
    return fail(client_.refusal(last, *reply));
  }

  Status send_whole() {
    BATON_TRY(read_part());
    Request put = request("PUT");
    put.headers[kMarkHeader] = mark_;
    put.body = part_;
    return publish(put);
  }

  Status send_in_parts() {
    Request create = request("POST");
    create.query["uploads"] = "";
    create.headers[kMarkHeader] = mark_;
    create.document = "InitiateMultipartUploadResult";
    const auto reply = client_.demand(create);
    BATON_TRY(reply);
    id_ = xml_field(reply->body, create.document, "UploadId").value_or("");
    if (id_.empty()) return fail(client_.failure(create, "the reply has no upload id; check the server"));
    Status sent = send_parts().and_then([this](const auto& etags) { return complete(etags); });
    if (!sent) abort();
    return sent;
  }

  Result<std::vector<std::string>> send_parts() {
    std::vector<std::string> etags;
    while (left_ > 0) {
      BATON_TRY(read_part());
      Request put = request("PUT");
      put.query = {{"partNumber", std::to_string(etags.size() + 1)}, {"uploadId", id_}};
      put.body = part_;
      const auto reply = client_.demand(put);
      BATON_TRY(reply);
      etags.push_back(reply->header("etag"));
    }
    return etags;
  }

  Status complete(const std::vector<std::string>& etags) {
    // Some servers ignore If-None-Match on this request.
    const auto found = owner();
    BATON_TRY(found);
    if (*found == Owner::kAnother) return taken();
    const std::string parts = list_of_parts(etags);
    Request post = request("POST");
    post.query["uploadId"] = id_;
    post.headers["content-type"] = "application/xml";
    post.body = parts;
    post.document = "CompleteMultipartUploadResult";
    post.slow = true;
    return publish(post);
  }

  // Has a short time of its own, because the caller may have given up.
  void abort() {
    const auto deadline = std::chrono::steady_clock::now() + kAbortWithin;
    const GiveUpWhen late([deadline] { return std::chrono::steady_clock::now() > deadline; });
    Request remove = request("DELETE");
    remove.query["uploadId"] = id_;
    if (const auto reply = client_.send(remove); reply && (succeeded(*reply) || reply->status == 404)) return;
    logging::warn("parts of {} may remain in {}; give the bucket a rule that aborts incomplete uploads",
                  name_, client_.place());
  }

  Client& client_;
  const std::string& name_;
  const std::filesystem::path& source_;
  const std::string mark_ = random_mark();
  std::ifstream file_;
  std::uint64_t left_ = 0;
  std::uint64_t part_bytes_ = 0;
  std::string part_;
  std::string id_;
};

}  // namespace

Status upload(Client& client, const std::string& name, const std::filesystem::path& source) {
  return Upload(client, name, source).run();
}

}  // namespace baton::s3

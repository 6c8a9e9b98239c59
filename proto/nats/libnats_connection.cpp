#include <nats/nats.h>

#include <cstdlib>
#include <map>
#include <utility>
#include <vector>

#include "proto/nats/connection.hpp"

namespace gfrx::nats {
namespace {

constexpr std::int64_t patience_ms = 2000;
constexpr std::int64_t ping_interval_ms = 5000;
/// Messages wait in the library only until its thread hands them to the receiver.
constexpr int library_backlog_bytes = 128 << 20;

template <typename Object, void (*destroy)(Object*)>
struct Destroy {
  void operator()(Object* object) const { destroy(object); }
};
template <typename Object, void (*destroy)(Object*)>
using Owned = std::unique_ptr<Object, Destroy<Object, destroy>>;

void check(natsStatus status) {
  if (status == NATS_OK) {
    return;
  }
  natsStatus last = NATS_OK;
  const char* text = nats_GetLastError(&last);
  // The library's own account begins with "(FILE:LINE): ".
  const std::string_view detail = last == status && text != nullptr ? text : "";
  const std::size_t start = detail.find("): ");
  throw Failure(start != std::string_view::npos && start + 3 < detail.size()
                    ? std::string(detail.substr(start + 3))
                    : natsStatus_GetText(status));
}

const char* null_if_empty(const std::string& text) { return text.empty() ? nullptr : text.c_str(); }

void deliver(natsConnection* /*connection*/, natsSubscription* /*subscription*/, natsMsg* raw,
             void* receiver) {
  const char* reply = natsMsg_GetReply(raw);
  Message message{
      .subject = natsMsg_GetSubject(raw),
      .reply_subject = reply != nullptr ? reply : "",
      .data = {natsMsg_GetData(raw), static_cast<std::size_t>(natsMsg_GetDataLength(raw))},
      .no_responders = natsMsg_IsNoResponders(raw),
      .arrival = Clock::now(),
      .owner = std::shared_ptr<natsMsg>(raw, natsMsg_Destroy)};
  if (jsMsgMetaData* about = nullptr;
      message.reply_subject.starts_with("$JS.") && natsMsg_GetMetaData(&about, raw) == NATS_OK) {
    message.stream_sequence = about->Sequence.Stream;
    jsMsgMetaData_Destroy(about);
  }
  (*static_cast<Connection::Receiver*>(receiver))(std::move(message));
}

Owned<natsOptions, natsOptions_Destroy> options_for(const Address& address,
                                                    const std::string& name) {
  natsOptions* options = nullptr;
  check(natsOptions_Create(&options));
  Owned<natsOptions, natsOptions_Destroy> owned(options);
  std::vector<const char*> servers;
  servers.reserve(address.servers.size());
  for (const std::string& server : address.servers) {
    servers.push_back(server.c_str());
  }
  check(natsOptions_SetServers(options, servers.data(), static_cast<int>(servers.size())));
  check(natsOptions_SetSecure(options, address.servers.front().starts_with("tls://")));
  const char* password = std::getenv("GFRX_NATS_PASSWORD");  // NOLINT(concurrency-mt-unsafe)
  check(address.user.empty() ? natsOptions_SetToken(options, password)
                             : natsOptions_SetUserInfo(options, address.user.c_str(), password));
  check(natsOptions_SetName(options, name.c_str()));
  check(natsOptions_SetAllowReconnect(options, false));
  check(natsOptions_SetTimeout(options, patience_ms));
  check(natsOptions_SetWriteDeadline(options, ping_interval_ms));
  check(natsOptions_SetPingInterval(options, ping_interval_ms));
  // Otherwise each subscription, and so each cell, would have a thread.
  check(natsOptions_UseGlobalMessageDelivery(options, true));
  // The default handler prints. Refusals come out of `confirm`.
  check(natsOptions_SetErrorHandler(
      options, [](natsConnection*, natsSubscription*, natsStatus, void*) {}, nullptr));
  return owned;
}

class LibnatsConnection final : public Connection {
 public:
  LibnatsConnection(const Address& address, const std::string& name, Receiver receiver)
      : receiver_(std::move(receiver)) {
    natsConnection* connection = nullptr;
    check(natsConnection_Connect(&connection, options_for(address, name).get()));
    connection_.reset(connection);
    jsOptions options;
    jsOptions_Init(&options);
    options.Wait = patience_ms;
    jsCtx* jetstream = nullptr;
    check(natsConnection_JetStream(&jetstream, connection, &options));
    jetstream_.reset(jetstream);
  }
  LibnatsConnection(const LibnatsConnection&) = delete;
  LibnatsConnection& operator=(const LibnatsConnection&) = delete;
  // Closing first writes out what is buffered, and spares each subscription its own farewell.
  ~LibnatsConnection() override { natsConnection_Close(connection_.get()); }

  [[nodiscard]] bool is_open() const override {
    return natsConnection_Status(connection_.get()) == NATS_CONN_STATUS_CONNECTED;
  }
  [[nodiscard]] std::size_t max_payload() const override {
    return natsConnection_GetMaxPayload(connection_.get());
  }

  void subscribe(const std::string& subject, const std::string& queue) override {
    add_subscription(subject, [&](natsSubscription** made, void* receiver) {
      return queue.empty() ? natsConnection_Subscribe(made, connection_.get(), subject.c_str(),
                                                      deliver, receiver)
                           : natsConnection_QueueSubscribe(made, connection_.get(), subject.c_str(),
                                                           queue.c_str(), deliver, receiver);
    });
  }

  void unsubscribe(const std::string& subject) override { subscriptions_.erase(subject); }

  void follow(const Stream& stream, std::uint64_t first) override {
    jsSubOptions options;
    jsSubOptions_Init(&options);
    options.Stream = stream.name.c_str();
    options.Ordered = true;
    options.Config.DeliverPolicy = first == 0 ? js_DeliverNew : js_DeliverByStartSequence;
    options.Config.OptStartSeq = first;
    add_subscription(stream.name, [&](natsSubscription** made, void* receiver) {
      return js_Subscribe(made, jetstream_.get(), stream.subjects.c_str(), deliver, receiver,
                          nullptr, &options, nullptr);
    });
  }

  void create(const Stream& stream) override {
    jsStreamInfo* info = nullptr;
    natsStatus status =
        js_GetStreamInfo(&info, jetstream_.get(), stream.name.c_str(), nullptr, nullptr);
    if (status == NATS_NOT_FOUND) {
      const char* subjects = stream.subjects.c_str();
      jsStreamConfig config;
      jsStreamConfig_Init(&config);
      config.Name = stream.name.c_str();
      config.Subjects = &subjects;
      config.SubjectsLen = 1;
      config.Storage = js_FileStorage;
      config.Replicas = stream.replicas;
      config.MaxAge = std::chrono::nanoseconds(stream.retention).count();
      config.Duplicates = std::chrono::nanoseconds(stream.duplicate_window).count();
      status = js_AddStream(&info, jetstream_.get(), &config, nullptr, nullptr);
    }
    jsStreamInfo_Destroy(info);
    if (status == NATS_NO_RESPONDERS) {
      throw Failure("JetStream is not enabled; start nats-server with -js");
    }
    check(status);
  }

  void publish(const std::string& subject, std::string_view data, const std::string& reply_subject,
               const std::string& id) override {
    natsMsg* message = nullptr;
    check(natsMsg_Create(&message, subject.c_str(), null_if_empty(reply_subject), data.data(),
                         static_cast<int>(data.size())));
    const Owned<natsMsg, natsMsg_Destroy> owned(message);
    if (!id.empty()) {
      check(natsMsgHeader_Set(message, "Nats-Msg-Id", id.c_str()));
    }
    check(natsConnection_PublishMsg(connection_.get(), message));
  }

  void confirm() override {
    check(natsConnection_FlushTimeout(connection_.get(), patience_ms));
    if (const char* text = nullptr;
        natsConnection_GetLastError(connection_.get(), &text) == NATS_NOT_PERMITTED) {
      throw Failure(text);
    }
  }

 private:
  /// Each subscription has a copy of the receiver, which the library frees after its last use.
  template <typename Subscribe>
  void add_subscription(const std::string& key, Subscribe start) {
    auto receiver = std::make_unique<Receiver>(receiver_);
    natsSubscription* subscription = nullptr;
    check(start(&subscription, receiver.get()));
    subscriptions_[key].reset(subscription);
    const auto release = [](void* copy) {
      std::default_delete<Receiver>()(static_cast<Receiver*>(copy));
    };
    check(natsSubscription_SetOnCompleteCB(subscription, release, receiver.release()));
    check(natsSubscription_SetPendingLimits(subscription, -1, library_backlog_bytes));
  }

  Receiver receiver_;
  Owned<natsConnection, natsConnection_Destroy> connection_;
  Owned<jsCtx, jsCtx_Destroy> jetstream_;
  std::map<std::string, Owned<natsSubscription, natsSubscription_Destroy>> subscriptions_;
};

}  // namespace

bool is_supported() { return true; }

std::unique_ptr<Connection> open_connection(const Address& address, const std::string& name,
                                            const Connection::Receiver& receiver) {
  return std::make_unique<LibnatsConnection>(address, name, receiver);
}

}  // namespace gfrx::nats

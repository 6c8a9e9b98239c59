#include "service/monitor/control_thread.hpp"

#include <csignal>
#include <thread>

#include <asio/signal_set.hpp>

#include "service/system/log.hpp"
#include "support/http/http_server.hpp"

namespace gfrx::service {
namespace {

void mask_control_signals(int how) {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    sigaddset(&signals, signal);
  }
  pthread_sigmask(how, &signals, nullptr);
}

}  // namespace

void block_control_signals() { mask_control_signals(SIG_BLOCK); }

class ControlThread::Loop {
 public:
  Loop(const TcpAddress& http, Callbacks callbacks)
      : callbacks_(std::move(callbacks)),
        server_(context_, http, callbacks_.http,
                [](const std::string& fault) { log::warning("{}", fault); }) {
    log::info("status and metrics on http://{}/", server_.address().text());
    await_signal();
    await_tick();
    thread_ = std::thread([this] {
      pthread_setname_np(pthread_self(), "control");
      mask_control_signals(SIG_UNBLOCK);
      context_.run();
    });
  }
  ~Loop() {
    context_.stop();
    thread_.join();
  }
  Loop(const Loop&) = delete;
  Loop& operator=(const Loop&) = delete;

 private:
  void await_signal() {
    signals_.async_wait([this](asio::error_code, int signal) {
      (signal == SIGHUP ? callbacks_.reload : callbacks_.stop)();
      await_signal();
    });
  }

  void await_tick() {
    timer_.expires_after(std::chrono::seconds(1));
    timer_.async_wait([this](asio::error_code) {
      callbacks_.tick();
      await_tick();
    });
  }

  Callbacks callbacks_;
  asio::io_context context_{1};
  asio::signal_set signals_{context_, SIGINT, SIGTERM, SIGHUP};
  asio::steady_timer timer_{context_};
  HttpServer server_;
  std::thread thread_;
};

ControlThread::ControlThread(const TcpAddress& http, Callbacks callbacks)
    : loop_(std::make_unique<Loop>(http, std::move(callbacks))) {}

ControlThread::~ControlThread() = default;

}  // namespace gfrx::service

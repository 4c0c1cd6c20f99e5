// The manual's first program in C++ and in double.
#define FRUGALOPT_DOUBLE
#include <frugalopt.h>

#include <array>
#include <cstdio>

int main() {
    constexpr std::array<frugalopt_param, 2> params{{{FRUGALOPT_LOG, 0.1, 10.0}, {FRUGALOPT_REAL, 0.0, 1.0}}};
    constexpr uint32_t capacity = 40;
    alignas(FRUGALOPT_ALIGN) static std::array<uint8_t, FRUGALOPT_SIZE(AUTO, params.size(), 0, capacity)> buffer;

    frugalopt_config config{};
    config.size = sizeof config;
    config.method = frugalopt_auto();
    config.params = params.data();
    config.param_count = params.size();
    config.budget = config.capacity = capacity;

    frugalopt_solver *solver;
    if (frugalopt_init(&config, buffer.data(), buffer.size(), &solver, nullptr) != FRUGALOPT_STATUS_OK) return 1;
    uint32_t id;
    double x[2], value;
    while (frugalopt_ask(solver, &id, x, 2) == FRUGALOPT_STATUS_OK) {
        frugalopt_tell(solver, id, x[0] + 4 / x[0] + (x[1] - 0.3) * (x[1] - 0.3), nullptr, 0);
    }
    if (frugalopt_best(solver, x, 2, &value, nullptr, 0) != FRUGALOPT_STATUS_OK) return 1;
    std::printf("cost %.1f at gain %.1f, delay %.1f\n", value, x[0], x[1]);
}

// The planner's peer: OMPL's RRTConnect on a Reeds-Shepp space, and then its simplification.
//
// Reads   tries patience, the car's back front half_width turning_radius, the start's x y heading,
//         the goal's, the number of obstacles, and for each its number of corners and their x y.
// Prints  seconds of processor time and metres, one line for each try that found a path.

#include <ompl/base/ScopedState.h>
#include <ompl/base/spaces/ReedsSheppStateSpace.h>
#include <ompl/geometric/SimpleSetup.h>
#include <ompl/geometric/planners/rrt/RRTConnect.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <iostream>
#include <vector>

namespace ob = ompl::base;
namespace og = ompl::geometric;

constexpr double CHECK_EVERY = 0.1;  // m along a motion
constexpr double BORDER = 8.0;       // m round the start and the goal, as in the competition

struct Point { double x, y; };
struct Pose { double x, y, heading; };
struct Car { double back, front, half_width, turning_radius; };
struct Obstacle {
    std::vector<Point> corners;
    Point low{INFINITY, INFINITY}, high{-INFINITY, -INFINITY};
};

// Whether a side meets the box of these half sizes round the origin, by separating axes.
bool meets(Point a, Point b, Point half) {
    if (std::min(a.x, b.x) > half.x || std::max(a.x, b.x) < -half.x) return false;
    if (std::min(a.y, b.y) > half.y || std::max(a.y, b.y) < -half.y) return false;
    return std::abs(a.x * b.y - a.y * b.x) <=
           half.x * std::abs(b.y - a.y) + half.y * std::abs(b.x - a.x);
}

bool is_free(const Car &car, const std::vector<Obstacle> &obstacles, Pose pose) {
    const double c = std::cos(pose.heading), s = std::sin(pose.heading);
    const double ahead = (car.front - car.back) / 2;
    const Point half{(car.front + car.back) / 2, car.half_width};
    const Point middle{pose.x + c * ahead, pose.y + s * ahead};
    const Point reach{std::abs(c) * half.x + std::abs(s) * half.y,
                      std::abs(s) * half.x + std::abs(c) * half.y};
    const auto seen_from_car = [&](Point p) {
        const double u = p.x - middle.x, v = p.y - middle.y;
        return Point{c * u + s * v, c * v - s * u};
    };
    for (const Obstacle &obstacle : obstacles) {
        if (obstacle.low.x > middle.x + reach.x || obstacle.high.x < middle.x - reach.x ||
            obstacle.low.y > middle.y + reach.y || obstacle.high.y < middle.y - reach.y)
            continue;
        bool inside = false;
        Point a = seen_from_car(obstacle.corners.back());
        for (Point corner : obstacle.corners) {
            const Point b = seen_from_car(corner);
            if (meets(a, b, half)) return false;
            if ((a.y > 0) != (b.y > 0) && (a.x * b.y - a.y * b.x > 0) == (b.y > 0)) inside = !inside;
            a = b;
        }
        if (inside) return false;
    }
    return true;
}

void try_once(const Car &car, const std::vector<Obstacle> &obstacles, Pose start, Pose goal,
              double patience) {
    auto space = std::make_shared<ob::ReedsSheppStateSpace>(car.turning_radius);
    ob::RealVectorBounds bounds(2);
    bounds.low = {std::min(start.x, goal.x) - BORDER, std::min(start.y, goal.y) - BORDER};
    bounds.high = {std::max(start.x, goal.x) + BORDER, std::max(start.y, goal.y) + BORDER};
    space->setBounds(bounds);
    const auto state_of = [&](Pose pose) {
        ob::ScopedState<ob::SE2StateSpace> state(space);
        state->setXY(pose.x, pose.y);
        state->setYaw(pose.heading);
        state.enforceBounds();  // wraps the heading
        return state;
    };

    og::SimpleSetup setup(space);
    setup.setStateValidityChecker([&](const ob::State *state) {
        const auto *pose = state->as<ob::SE2StateSpace::StateType>();
        return is_free(car, obstacles, {pose->getX(), pose->getY(), pose->getYaw()});
    });
    const auto information = setup.getSpaceInformation();
    information->setStateValidityCheckingResolution(CHECK_EVERY / space->getMaximumExtent());
    setup.setStartAndGoalStates(state_of(start), state_of(goal));
    setup.setPlanner(std::make_shared<og::RRTConnect>(information));
    setup.setup();

    // Given as a number, a limit of a second or more would be watched by a thread, which is slow
    // to start and to end.
    const std::clock_t began = std::clock();
    setup.solve(ob::timedPlannerTerminationCondition(patience));
    if (!setup.haveExactSolutionPath()) return;
    setup.simplifySolution();
    const double taken = double(std::clock() - began) / CLOCKS_PER_SEC;
    std::cout << taken << ' ' << setup.getSolutionPath().length() << '\n';
}

int main() {
    int tries, count;
    double patience;
    Car car;
    Pose start, goal;
    std::cin >> tries >> patience >> car.back >> car.front >> car.half_width >> car.turning_radius;
    std::cin >> start.x >> start.y >> start.heading >> goal.x >> goal.y >> goal.heading >> count;
    std::vector<Obstacle> obstacles(count);
    for (Obstacle &obstacle : obstacles) {
        std::cin >> count;
        obstacle.corners.resize(count);
        for (Point &p : obstacle.corners) {
            std::cin >> p.x >> p.y;
            obstacle.low = {std::min(obstacle.low.x, p.x), std::min(obstacle.low.y, p.y)};
            obstacle.high = {std::max(obstacle.high.x, p.x), std::max(obstacle.high.y, p.y)};
        }
    }
    if (!std::cin) return 2;
    ompl::msg::setLogLevel(ompl::msg::LOG_NONE);
    ompl::RNG::setSeed(1);
    while (tries--) try_once(car, obstacles, start, goal, patience);
}

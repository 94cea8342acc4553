// A solver in C++: the agent that has least for its weight takes the item that it values most, until none is left.
//
//     c++ -O2 -o poorest_first examples/poorest_first.cpp
//     wnsw sweep solver=command solver.program=./poorest_first

#include <iostream>
#include <vector>

int main() {
    int agents, items;
    std::cin >> agents >> items;
    std::vector<double> weights(agents), held(agents);
    std::vector<std::vector<double>> values(agents, std::vector<double>(items));
    for (double &weight : weights) std::cin >> weight;
    for (auto &line : values)
        for (double &value : line) std::cin >> value;
    if (!std::cin) {
        std::cerr << "cannot read the instance\n";
        return 1;
    }

    std::vector<int> owner(items, -1);
    for (int turn = 0; turn < items; ++turn) {
        int poorest = 0, favourite = -1;
        for (int agent = 1; agent < agents; ++agent)
            if (held[agent] * weights[poorest] < held[poorest] * weights[agent]) poorest = agent;
        for (int item = 0; item < items; ++item)
            if (owner[item] < 0 && (favourite < 0 || values[poorest][item] > values[poorest][favourite]))
                favourite = item;
        owner[favourite] = poorest;
        held[poorest] += values[poorest][favourite];
    }

    for (int agent : owner) std::cout << agent << ' ';
    std::cout << '\n';
}

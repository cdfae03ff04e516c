package org.cubic4j;

import static org.cubic4j.NistProblems.decay;
import static org.cubic4j.TestProblem.squares;

import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.commons.math3.analysis.differentiation.DerivativeStructure;

/** Problems of Moré, Garbow and Hillstrom (1981) from their standard starts, and starts at saddles. */
final class ClassicProblems {
    private static final double[] MEYER = {
        34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820, 3307, 2872
    };
    private static final double[] BARD = {.14, .18, .22, .25, .29, .32, .35, .39, .37, .58, .73, .96, 1.34, 2.10, 4.39};

    private ClassicProblems() {}

    private static DerivativeStructure square(DerivativeStructure x) {
        return x.multiply(x);
    }

    private static TestProblem listed(
            String name,
            double optimum,
            Function<DerivativeStructure[], List<DerivativeStructure>> residuals,
            double... start) {
        return new TestProblem(
                name,
                optimum,
                x -> residuals.apply(x).stream()
                        .map(ClassicProblems::square)
                        .reduce(DerivativeStructure::add)
                        .orElseThrow(),
                start);
    }

    static TestProblem rosenbrock() {
        return listed(
                "Rosenbrock", 0, x -> List.of(x[1].subtract(square(x[0])).multiply(10), x[0].subtract(1)), -1.2, 1);
    }

    static List<TestProblem> moreGarbowHillstrom() {
        return Stream.of(fewResiduals(), fourVariables(), fits(), exponentials())
                .flatMap(List::stream)
                .toList();
    }

    private static List<TestProblem> fewResiduals() {
        return List.of(
                rosenbrock(),
                listed(
                        "Powell badly scaled",
                        0,
                        x -> List.of(
                                x[0].multiply(x[1]).multiply(1e4).subtract(1),
                                x[0].negate().exp().add(x[1].negate().exp()).subtract(1.0001)),
                        0,
                        1),
                listed(
                        "Brown badly scaled",
                        0,
                        x -> List.of(
                                x[0].subtract(1e6),
                                x[1].subtract(2e-6),
                                x[0].multiply(x[1]).subtract(2)),
                        1,
                        1),
                squares(
                        "Beale",
                        0,
                        3,
                        (x, i) -> x[0].multiply(x[1].pow(i).subtract(1)).add(new double[] {1.5, 2.25, 2.625}[i - 1]),
                        1,
                        1),
                listed(
                        "Helical valley",
                        0,
                        x -> List.of(
                                x[2].subtract(x[1].divide(x[0])
                                                .atan()
                                                .divide(2 * Math.PI)
                                                .add(x[0].getValue() < 0 ? 0.5 : 0)
                                                .multiply(10))
                                        .multiply(10),
                                square(x[0])
                                        .add(square(x[1]))
                                        .sqrt()
                                        .subtract(1)
                                        .multiply(10),
                                x[2]),
                        -1,
                        0,
                        0));
    }

    private static List<TestProblem> fourVariables() {
        return List.of(
                listed(
                        "Powell singular",
                        0,
                        x -> List.of(
                                x[0].add(x[1].multiply(10)),
                                x[2].subtract(x[3]).multiply(Math.sqrt(5)),
                                square(x[1].subtract(x[2].multiply(2))),
                                square(x[0].subtract(x[3])).multiply(Math.sqrt(10))),
                        3,
                        -1,
                        0,
                        1),
                listed(
                        "Wood",
                        0,
                        x -> List.of(
                                x[1].subtract(square(x[0])).multiply(10),
                                x[0].subtract(1),
                                x[3].subtract(square(x[2])).multiply(Math.sqrt(90)),
                                x[2].subtract(1),
                                x[1].add(x[3]).subtract(2).multiply(Math.sqrt(10)),
                                x[1].subtract(x[3]).divide(Math.sqrt(10))),
                        -3,
                        -1,
                        -3,
                        -1),
                squares(
                        "Penalty I",
                        2.2499775e-5,
                        5,
                        (x, i) -> i < 5
                                ? x[i - 1].subtract(1).multiply(Math.sqrt(1e-5))
                                : Arrays.stream(x)
                                        .map(ClassicProblems::square)
                                        .reduce(DerivativeStructure::add)
                                        .orElseThrow()
                                        .subtract(0.25),
                        1,
                        2,
                        3,
                        4));
    }

    private static List<TestProblem> fits() {
        return List.of(
                squares(
                        "Jennrich and Sampson",
                        124.36218,
                        10,
                        (x, i) -> x[0].multiply(i)
                                .exp()
                                .add(x[1].multiply(i).exp())
                                .subtract(2 + 2 * i),
                        0.3,
                        0.4),
                squares(
                        "Bard",
                        8.2148773e-3,
                        15,
                        (x, i) -> x[0].add(x[1].multiply(16 - i)
                                        .add(x[2].multiply(Math.min(i, 16 - i)))
                                        .reciprocal()
                                        .multiply(i))
                                .subtract(BARD[i - 1]),
                        1,
                        1,
                        1),
                squares(
                        "Meyer",
                        87.945855,
                        16,
                        (x, i) -> x[0].multiply(
                                        x[1].divide(x[2].add(45 + 5 * i)).exp())
                                .subtract(MEYER[i - 1]),
                        0.02,
                        4000,
                        250),
                squares(
                        "Gulf",
                        0,
                        99,
                        (x, i) -> x[1].subtract(25 + Math.pow(-50 * Math.log(i / 100.0), 2.0 / 3))
                                .abs()
                                .pow(x[2])
                                .divide(x[0])
                                .negate()
                                .exp()
                                .subtract(i / 100.0),
                        5,
                        2.5,
                        0.15));
    }

    private static List<TestProblem> exponentials() {
        return List.of(
                squares(
                        "Box",
                        0,
                        10,
                        (x, i) -> x[0].multiply(-0.1 * i)
                                .exp()
                                .subtract(x[1].multiply(-0.1 * i).exp())
                                .subtract(x[2].multiply(Math.exp(-0.1 * i) - Math.exp(-i))),
                        0,
                        10,
                        20),
                squares(
                        "Brown and Dennis",
                        85822.202,
                        20,
                        (x, i) -> square(x[0].add(x[1].multiply(i / 5.0)).subtract(Math.exp(i / 5.0)))
                                .add(square(x[2].add(x[3].multiply(Math.sin(i / 5.0)))
                                        .subtract(Math.cos(i / 5.0)))),
                        25,
                        5,
                        -5,
                        -1),
                squares(
                        "Biggs EXP6",
                        0,
                        13,
                        (x, i) -> decay(x[2], x[0], 0.1 * i)
                                .subtract(decay(x[3], x[1], 0.1 * i))
                                .add(decay(x[5], x[4], 0.1 * i))
                                .subtract(Math.exp(-0.1 * i) - 5 * Math.exp(-i) + 3 * Math.exp(-0.4 * i)),
                        1,
                        2,
                        1,
                        1,
                        1,
                        1));
    }

    static TestProblem doubleWell(double... start) {
        return new TestProblem(
                "Double well from " + Arrays.toString(start),
                -0.25,
                x -> square(square(x[0]))
                        .divide(4)
                        .subtract(square(x[0]).divide(2))
                        .add(square(x[1]).divide(2)),
                start);
    }

    static List<TestProblem> saddles() {
        return List.of(
                doubleWell(0, 0),
                doubleWell(0, 1),
                listed("A product of two", 0, x -> List.of(x[0].multiply(x[1]).subtract(1)), 0, 0),
                listed(
                        "A product of three",
                        0,
                        x -> List.of(x[0].multiply(x[1]).multiply(x[2]).subtract(1)),
                        0,
                        0,
                        0),
                new TestProblem(
                        "An inflection",
                        -27.0 / 256,
                        x -> square(x[0]).multiply(x[0]).multiply(x[0].add(1)).add(square(x[1])),
                        0,
                        0),
                new TestProblem(
                        "A faint saddle",
                        -0.25e-12,
                        x -> square(square(x[0]))
                                .divide(4)
                                .subtract(square(x[0]).divide(2))
                                .multiply(1e-12)
                                .add(square(x[1])),
                        0,
                        0));
    }
}

package org.cubic4j.internal.method.baseline;

import java.util.List;
import java.util.function.DoubleSupplier;
import java.util.function.IntUnaryOperator;
import java.util.stream.Stream;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.Checks;
import org.cubic4j.internal.method.Method;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.method.StepRecord;
import org.cubic4j.internal.method.kronecker.BlockSizes;
import org.cubic4j.internal.method.kronecker.Factor;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.objective.WeightLayer;

/**
 * SOAP (Vyas and others, 2024), a rival in the benchmarks: AdamW in the eigenbasis of running means of GG' and G'G, for
 * each layer's gradient G. Its factors are cut into blocks as the default method's are. Biases get plain AdamW.
 */
public record Soap(List<WeightLayer> layers, DoubleSupplier learningRate, double decay) implements Method {
    private static final double BETA = 0.95;
    private static final double EPSILON = 1e-8;
    // Against subnormal floats, as in Adam.
    private static final double FLOOR = 1e-30;
    private static final int STEPS_PER_BASIS = 20;

    @Override
    public <S extends Sample> Run<S> start(CountingObjective<S> objective, Vector x, long seed) {
        Vector gradient = x.zerosLike();
        Vector mean = x.zerosLike();
        Vector square = x.zerosLike();
        Vector scratch = x.zerosLike();
        IntUnaryOperator largestBlock = BlockSizes.of(layers);
        List<Basis> bases = layers.stream()
                .filter(WeightLayer::carriesSignal)
                .map(layer -> Basis.of(layer, x, largestBlock, scratch))
                .toList();
        return new Run<>() {
            @Override
            public StepReport step(long number, Samples<S> samples) {
                try (Device.Burst burst = x.device().burst()) {
                    double loss = objective.gradient(x, samples.forGradient(), gradient);
                    double norm = gradient.norm();
                    double nominal = learningRate.getAsDouble();
                    Checks.finiteStep("SOAP", nominal, loss, norm);
                    bases.forEach(basis -> basis.learn(gradient));
                    if (number % STEPS_PER_BASIS == 1) {
                        renew(bases, mean, number > 1);
                    }
                    bases.forEach(basis -> basis.rotate(gradient));
                    double rate = nominal / Math.sqrt(1 - Math.pow(BETA, (double) number));
                    x.device().map(x.length(), at -> {
                        Term g = at.read(gradient);
                        Term m = at.read(mean).scaled(BETA).plus(g.affine(1 - BETA, FLOOR));
                        Term v = at.read(square).scaled(BETA).plus(g.squared().affine(1 - BETA, FLOOR));
                        Term step = m.over(v.sqrt().shifted(EPSILON));
                        at.write(mean, m);
                        at.write(square, v);
                        at.write(gradient, step);
                    });
                    bases.forEach(basis -> basis.rotateBack(gradient));
                    x.device().combine(-rate, gradient, 1 - nominal * decay, x);
                    return StepRecord.plain(number, loss, norm, rate * gradient.norm(), objective.oracleCalls());
                }
            }

            @Override
            public void close() {
                List.of(gradient, mean, square, scratch).forEach(Vector::close);
                bases.stream()
                        .flatMap(Basis::factors)
                        .flatMap(factor -> factor.vectors().stream())
                        .forEach(Vector::close);
            }
        };
    }

    // The momentum is carried over into the new bases. The mean squares keep their places, in the eigenvalues' order.
    private static void renew(List<Basis> bases, Vector mean, boolean hasOld) {
        if (hasOld) {
            bases.forEach(basis -> basis.rotateBack(mean));
        }
        List<Factor> factors = bases.stream().flatMap(Basis::factors).toList();
        Factor.decomposeAll(factors);
        bases.forEach(basis -> basis.rotate(mean));
    }

    private record Basis(WeightLayer layer, Factor left, Factor right, Matrix half) {
        static Basis of(WeightLayer layer, Vector x, IntUnaryOperator largestBlock, Vector scratch) {
            Matrix half = layer.weightsAt(0, scratch);
            return new Basis(
                    layer,
                    new Factor(x.device(), half.rows(), largestBlock.applyAsInt(half.rows())),
                    new Factor(x.device(), half.columns(), largestBlock.applyAsInt(half.columns())),
                    half);
        }

        Stream<Factor> factors() {
            return Stream.of(left, right);
        }

        void learn(Vector gradient) {
            left.addColumns(layer.weights(gradient), BETA, half);
            right.add(layer.weights(gradient), BETA, 1);
        }

        void rotate(Vector v) {
            left.rotate(true, layer.weights(v), half);
            right.rotate(false, half, layer.weights(v));
        }

        void rotateBack(Vector v) {
            left.rotateBack(true, layer.weights(v), half);
            right.rotateBack(false, half, layer.weights(v));
        }
    }
}

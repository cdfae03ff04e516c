package org.cubic4j.internal.method.kronecker;

import java.util.Arrays;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Scalar;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.ForwardingExpansion;
import org.cubic4j.internal.objective.LossScale;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Archive;
import org.cubic4j.internal.state.Sections;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A normal prior on the weights, against overfitting once the data comes round again. It pulls a fresh layer towards
 * zero, and any other towards where it started. Biases and gains are free, and the user's own L2 counts towards it.
 */
final class Prior implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Prior.class);
    // Both in passes over the data.
    private static final double ROUND = 1.25;
    private static final double LONGEST_WAIT = 10;
    private static final double SETTLED_SIGNAL = 0.25;

    private final List<WeightLayer> layers;
    private final Vector x;
    private final boolean enabled;
    private final Vector start;
    private EvidenceRule evidence = new EvidenceRule();
    private ErrorCorrelation correlation = new ErrorCorrelation();
    // The layers whose centre is their start, in ascending order.
    private int[] anchored = {};
    private double[] pulls;
    private long examplesSeen;
    private boolean announced;

    Prior(List<WeightLayer> layers, Vector x, boolean enabled) {
        this.layers = layers;
        this.x = x;
        this.enabled = enabled;
        start = x.zerosLike();
        pulls = new double[layers.size()];
    }

    /** Takes the next step for the first on a task. */
    void restart() {
        evidence = new EvidenceRule();
        correlation = new ErrorCorrelation();
        Arrays.fill(pulls, 0);
        examplesSeen = 0;
    }

    private IntStream covered() {
        return IntStream.range(0, layers.size()).filter(i -> layers.get(i).carriesSignal());
    }

    private boolean isAnchored(int layer) {
        return Arrays.binarySearch(anchored, layer) >= 0;
    }

    /** Hears of a step's sample. */
    void observe(int examples, double loss) {
        if (enabled && examplesSeen == 0) {
            anchored = covered().filter(i -> !FreshLayers.isFresh(layers, i, x)).toArray();
            Arrays.stream(anchored)
                    .mapToObj(layers::get)
                    .forEach(layer -> layer.weights(start).set(1, layer.weights(x)));
        }
        examplesSeen += examples;
        evidence.observe(loss);
    }

    /** Hears of some steps' gradients, at their raw scale. */
    void observeGradient(Vector gradient, GradientSum sum, double loss, double trace) {
        if (enabled) {
            correlation.observe(gradient, sum.examples(), sum.scale(), loss, trace);
        }
    }

    /** {@code dataSize} is 0 while the examples are new. */
    void adapt(
            int dataSize,
            double signal,
            LossScale scale,
            double loss,
            KroneckerPreconditioner curvature,
            Vector scratch) {
        // The rule takes the weights for fitted, so it waits a while if they are still on their way.
        boolean waits = evidence.strength() == 0 && signal > SETTLED_SIGNAL;
        if (enabled && dataSize > 0 && examplesSeen >= (waits ? LONGEST_WAIT : ROUND) * dataSize) {
            evidence.adapt(new EvidenceRule.Fit(
                    dataSize,
                    scale,
                    loss,
                    correlation.termsAsOne(),
                    squares(x, i -> 1, scratch),
                    covered().map(i -> layers.get(i).length()).sum(),
                    pull -> covered()
                            .mapToDouble(i -> curvature.determined(i, Math.max(pull, curvature.ridge(i))))
                            .sum()));
        } else {
            evidence.lift();
        }
        covered().forEach(i -> pulls[i] = Math.max(0, evidence.strength() - curvature.ridge(i)));
        if (acts() && !announced) {
            announced = true;
            LOG.info("The data has come round again, so cubic4j adds a prior on the weights against overfitting."
                    + " Cubic.builder().prior(false) turns that off.");
        }
    }

    long examplesSeen() {
        return examplesSeen;
    }

    /** The curvature that it adds to each of a layer's weights. */
    double pull(int layer) {
        return pulls[layer];
    }

    /** A loss over that of the first steps, or 0 while that is not known. */
    double shareLeft(double loss) {
        return evidence.unlearntLoss() > 0 ? loss / evidence.unlearntLoss() : 0;
    }

    double strongestPull() {
        return Arrays.stream(pulls).max().orElse(0);
    }

    boolean acts() {
        return strongestPull() > 0;
    }

    private double squares(Vector point, IntToDoubleFunction weight, Vector scratch) {
        return Scalar.sum(covered()
                        .mapToObj(i -> {
                            Vector away = layers.get(i).weights(isAnchored(i) ? scratch : point);
                            if (isAnchored(i)) {
                                away.set(1, layers.get(i).weights(point));
                                away.add(-1, layers.get(i).weights(start));
                            }
                            return away.dotLater(away).times(weight.applyAsDouble(i));
                        })
                        .toList())
                .get();
    }

    /** How much larger the penalty is at the second point. */
    double rise(Vector from, Vector to, Vector scratch) {
        return penalty(to, scratch) - penalty(from, scratch);
    }

    private double penalty(Vector point, Vector scratch) {
        return acts() ? squares(point, i -> pulls[i] / 2, scratch) : 0;
    }

    void addGradient(Vector point, Vector gradient) {
        addProduct(point, gradient);
        Arrays.stream(anchored)
                .forEach(i -> layers.get(i)
                        .weights(gradient)
                        .add(-pulls[i], layers.get(i).weights(start)));
    }

    private void addProduct(Vector v, Vector product) {
        covered()
                .forEach(i -> layers.get(i)
                        .weights(product)
                        .add(pulls[i], layers.get(i).weights(v)));
    }

    Scalar curvatureAlong(Vector v) {
        return Scalar.sum(covered()
                .filter(i -> pulls[i] > 0)
                .mapToObj(i -> layers.get(i)
                        .weights(v)
                        .dotLater(layers.get(i).weights(v))
                        .times(pulls[i]))
                .toList());
    }

    /** Returns the objective with the prior in its gradient, its products and its unclipped loss. */
    <S extends Sample> Objective<S> addedTo(Objective<S> objective, Vector scratch) {
        return new Objective<>() {
            @Override
            public Expansion expand(Vector point, S sample) {
                Expansion plain = objective.expand(point, sample);
                return !acts()
                        ? plain
                        : new ForwardingExpansion(plain) {
                            @Override
                            public double unclippedLoss() {
                                return super.unclippedLoss() + penalty(point, scratch);
                            }

                            @Override
                            public void gradient(Vector out) {
                                super.gradient(out);
                                addGradient(point, out);
                                zeroHeldEntries(out);
                            }

                            @Override
                            public void hessianTimes(Vector v, Vector out) {
                                super.hessianTimes(v, out);
                                addProduct(v, out);
                            }
                        };
            }

            @Override
            public double unclippedLoss(Vector point, S sample) {
                return objective.unclippedLoss(point, sample) + penalty(point, scratch);
            }

            @Override
            public void zeroHeldEntries(Vector v) {
                objective.zeroHeldEntries(v);
            }

            @Override
            public void close() {}
        };
    }

    void keep(Sections sections) {
        sections.keep("prior", 1, this::keepPulls);
        sections.keep("prior onset", 1, evidence::keepOnset);
        sections.keep("error correlation", 1, correlation::keep);
    }

    private void keepPulls(Archive archive) {
        evidence.keep(archive);
        anchored = archive.keep(anchored);
        pulls = archive.keep(pulls);
        examplesSeen = archive.keep(examplesSeen);
        Arrays.stream(anchored).forEach(i -> archive.keep(layers.get(i).weights(start)));
    }

    @Override
    public void close() {
        start.close();
    }
}

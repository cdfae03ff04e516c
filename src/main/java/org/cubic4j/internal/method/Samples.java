package org.cubic4j.internal.method;

import java.util.List;
import java.util.function.Supplier;
import org.cubic4j.internal.objective.Sample;

/** A sampler's supply of data. A sample stays valid until the next one of its kind is drawn. */
public interface Samples<S extends Sample> {
    /** Returns a supply that gives the same sample for every purpose. */
    static <S extends Sample> Samples<S> of(S sample) {
        return new Samples<>() {
            @Override
            public S forGradient() {
                return sample;
            }

            @Override
            public S forHessian() {
                return sample;
            }

            @Override
            public S whole() {
                return sample;
            }

            @Override
            public S draw(int size) {
                return sample;
            }

            @Override
            public List<S> wholeData() {
                return List.of(sample);
            }
        };
    }

    /** Returns one step's supply; see {@link #dataSize} and {@link #areExact}. */
    static <S extends Sample> Samples<S> ofStep(S forGradient, Supplier<S> forHessian, int dataSize, boolean exact) {
        return new Samples<>() {
            @Override
            public S forGradient() {
                return forGradient;
            }

            @Override
            public S forHessian() {
                return forHessian.get();
            }

            @Override
            public int dataSize() {
                return dataSize;
            }

            @Override
            public boolean areExact() {
                return exact;
            }
        };
    }

    S forGradient();

    /** Returns a sample that is independent of those for gradients. */
    S forHessian();

    /** The number of examples in the data, or 0 if the sampler does not know it. */
    default int dataSize() {
        return 0;
    }

    /** Tells whether this step's samples are exactly the whole data, and so free of noise. */
    default boolean areExact() {
        return false;
    }

    /** Returns all the data as one sample, which stays valid. */
    default S whole() {
        throw new IllegalArgumentException("This method needs the whole data, which a stream of batches cannot give");
    }

    /** Returns an independent sample of about this size, or all the data. It outlasts the next three of any kind. */
    default S draw(int size) {
        return whole();
    }

    /** Draws this part of the data. */
    default S share(double part) {
        return part >= 1 ? whole() : draw((int) Math.ceil(part * whole().size()));
    }

    /** Returns disjoint samples that make up all the data, or none if the sampler only sees a stream. */
    default List<S> wholeData() {
        return List.of();
    }
}

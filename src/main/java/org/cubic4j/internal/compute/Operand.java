package org.cubic4j.internal.compute;

import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Lets a device work on a caller's array: in place where its layout allows, else through a copy that is kept. */
public final class Operand implements AutoCloseable {
    private final String name;
    private final Vector shape;
    private final HostDevice host;
    private @Nullable INDArray array;
    private @Nullable Vector wrapped;
    private @Nullable Vector copy;
    private @Nullable Vector staged;
    private boolean writesToCopy;

    /** {@code shape} gives the device and the length; {@code name} is for error messages. */
    public Operand(String name, Vector shape) {
        this.name = name;
        this.shape = shape;
        host = shape.device().host();
    }

    /** Returns a new rank-1 array with the entries of any device's vector. */
    public static INDArray arrayOf(Vector vector) {
        INDArray array = Nd4j.createUninitializedDetached(vector.device().dataType(), vector.length());
        vector.device().host().wrap(array).assign(vector);
        return array;
    }

    /** Returns a vector with the array's entries. */
    public Vector read(INDArray source) {
        bind(source);
        if (wrapped == null) {
            HostDevice.view(staged()).assign(source.reshape(source.length()).castTo(host.dataType()));
        }
        Vector onHost = wrapped == null ? staged() : wrapped;
        if (isOnHost()) {
            return onHost;
        }
        copy().assign(onHost);
        return copy();
    }

    /** Returns a vector, apart from {@code input} in memory, whose entries {@link #deliver} puts in the array. */
    public Vector target(INDArray destination, Vector input) {
        bind(destination);
        Vector direct = wrapped;
        if (direct != null && isOnHost() && !HostDevice.overlap(direct, input)) {
            writesToCopy = false;
            return direct;
        }
        writesToCopy = true;
        return copy();
    }

    public void deliver() {
        if (writesToCopy && array != null) {
            if (wrapped != null) {
                wrapped.assign(copy());
                return;
            }
            if (!isOnHost()) {
                staged().assign(copy());
            }
            array.assign(HostDevice.view(staged()).reshape(array.shape()).castTo(array.dataType()));
        }
    }

    @SuppressWarnings("ReferenceEquality") // The same array object, not equal entries.
    private void bind(INDArray next) {
        if (Objects.requireNonNull(next, name).wasClosed()) {
            throw new IllegalArgumentException(name + " has been closed");
        }
        if (next == array) {
            return;
        }
        if (next.length() != shape.length()
                || Arrays.stream(next.shape()).max().orElse(1) != next.length()
                || !next.dataType().isFPType()) {
            throw new IllegalArgumentException(name + " must be a floating-point vector of " + shape.length()
                    + " entries, one for each parameter, but is " + next.dataType() + " of shape "
                    + Arrays.toString(next.shape()));
        }
        array = next;
        wrapped = host.canWrap(next) ? host.wrap(next) : null;
    }

    private Vector copy() {
        if (copy == null) {
            copy = shape.zerosLike();
        }
        return copy;
    }

    private boolean isOnHost() {
        return shape.device() instanceof HostDevice;
    }

    // Where ND4J converts an array of another layout or type.
    private Vector staged() {
        if (staged == null) {
            staged = isOnHost() ? copy() : host.vector(shape.length());
        }
        return staged;
    }

    @Override
    public void close() {
        if (staged != null) {
            staged.close();
        }
        if (copy != null) {
            copy.close();
        }
    }
}

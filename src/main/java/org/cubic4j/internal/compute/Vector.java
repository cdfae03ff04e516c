package org.cubic4j.internal.compute;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** A contiguous run of numbers on a device. Its methods work in place and allocate nothing. */
public sealed class Vector implements AutoCloseable permits Matrix {
    private final Buffer buffer;
    private final int offset;
    private final Device device;
    private final int length;
    private final List<Matrix> windows = new ArrayList<>();

    /** Takes the first entries of a buffer that the device has made. */
    public Vector(Device device, Buffer buffer, int length) {
        this(device, buffer, 0, length);
    }

    Vector(Device device, Buffer buffer, int offset, int length) {
        this.device = device;
        this.buffer = buffer;
        this.offset = offset;
        this.length = length;
    }

    public Device device() {
        return device;
    }

    public Buffer buffer() {
        return buffer;
    }

    /** Where in the buffer it begins. */
    public int offset() {
        return offset;
    }

    public int length() {
        return length;
    }

    /** Returns a new vector of zeros with the same length, which the caller closes. */
    public Vector zerosLike() {
        return device.vector(length);
    }

    /** Returns a copy, which the caller closes. */
    public Vector copy() {
        Vector copy = zerosLike();
        copy.set(1, this);
        return copy;
    }

    /** Sets each entry to the product of two others. Either may be this vector. */
    public void setProduct(Vector left, Vector right) {
        device.map(length, at -> at.write(this, at.read(left).times(at.read(right))));
    }

    /** Returns the entries from {@code start} on as a matrix. Windows are kept, so asking again costs nothing. */
    public Matrix window(int start, int rows, int columns) {
        for (int i = 0; i < windows.size(); i++) {
            Matrix window = windows.get(i);
            if (window.offset() == offset + start && window.rows() == rows && window.columns() == columns) {
                return window;
            }
        }
        Matrix window = view(start, rows, columns);
        windows.add(window);
        return window;
    }

    /** Returns a window that is not kept. */
    public Matrix view(int start, int rows, int columns) {
        Objects.checkFromIndexSize(start, Math.multiplyExact(rows, columns), length);
        return new Matrix(device, buffer, offset + start, rows, columns);
    }

    /** Copies a vector of any device and number type. */
    @SuppressWarnings("ReferenceEquality") // The same device.
    public void assign(Vector source) {
        requireLength(source.length);
        if (source.device == device) {
            set(1, source);
        } else if (source.device instanceof HostDevice) {
            device.upload(source, this);
        } else if (device instanceof HostDevice) {
            source.device.download(source, this);
        } else {
            setEntries(source.toArray());
        }
    }

    public double dot(Vector other) {
        return device.dot(this, other);
    }

    /** See {@link Device#dotLater}. */
    public Scalar dotLater(Vector other) {
        return device.dotLater(this, other);
    }

    /** Starts {@link #norm}, as {@link #dotLater} does. */
    public Scalar normLater() {
        Scalar square = dotLater(this);
        return () -> Math.sqrt(square.get());
    }

    public double norm() {
        return Math.sqrt(dot(this));
    }

    /** this += factor * other. */
    public void add(double factor, Vector other) {
        device.combine(factor, other, 1, this);
    }

    /** this = factor * other. */
    public void set(double factor, Vector other) {
        device.combine(factor, other, 0, this);
    }

    public void scale(double factor) {
        device.combine(0, this, factor, this);
    }

    public void setZero() {
        scale(0);
    }

    /** Makes this a uniformly random direction of the given length. */
    public void setRandomDirection(long seed, double norm) {
        device.fillGaussian(seed, this);
        scale(norm / norm());
    }

    /** Reads one entry. It waits for the device, so this is for problems of a few variables. */
    public double entry(int index) {
        return view(index, 1, 1).toArray()[0];
    }

    /** Writes one entry. It waits for the device, so this is for problems of a few variables. */
    public void setEntry(int index, double value) {
        view(index, 1, 1).setEntries(new double[] {value});
    }

    /** Reads all entries. It waits for the device. */
    public double[] toArray() {
        return device.read(this);
    }

    public void setEntries(double[] entries) {
        requireLength(entries.length);
        device.write(entries, this);
    }

    public void fill(double value) {
        setZero();
        device.map(length, at -> at.write(this, at.read(this).shifted(value)));
    }

    public void requireLength(int expected) {
        if (length != expected) {
            throw new IllegalArgumentException("Expected " + expected + " entries, got " + length);
        }
    }

    /** Frees the memory, unless it was borrowed, and ends every window on it. */
    @Override
    public void close() {
        buffer.close();
    }
}

package org.cubic4j.internal.compute;

import java.util.List;
import org.cubic4j.core.Backend;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * The numerical routines that every method and engine is written on, and the memory that they work in. A device is
 * passed, mostly as a vector's; {@link Devices} opens one. It holds scratch space, so it serves one thread at a time.
 */
public interface Device extends AutoCloseable {
    /** What opens a device of this kind, on this machine or another. */
    Backend backend();

    /** The name of the card or processor. */
    String name();

    /** Opens another device of this kind, which the caller closes. */
    Device another(DataType type);

    /** The device for ND4J's arrays, of the same number type: this one, or one that is closed with it. */
    HostDevice host();

    /** Tells whether it works behind the caller, so that each read is a wait. */
    default boolean isAsynchronous() {
        return false;
    }

    /** The bytes that can be allocated now. */
    long allocatableBytes();

    /** The bytes that there are, or the largest long if that is not known. */
    long totalBytes();

    /** Throws a {@link DeviceException} if other programs have left too little memory for this purpose. */
    default void requireRoom(String purpose, long bytes) {}

    /** FLOAT or DOUBLE: the type of every vector that it makes or accepts. */
    DataType dataType();

    /** The bytes that so many entries take up. */
    default long bytes(long entries) {
        return entries * dataType().width();
    }

    /** The relative spacing of this type's numbers. */
    default double epsilon() {
        return dataType() == DataType.FLOAT ? Math.ulp(1f) : Math.ulp(1d);
    }

    /** Returns a buffer of zeros, outside any ND4J workspace. */
    Buffer allocate(long length);

    /** Returns a vector of zeros that the caller closes. */
    default Vector vector(int length) {
        return new Vector(this, allocate(length), length);
    }

    /** Returns a matrix of zeros that the caller closes. */
    default Matrix matrix(int rows, int columns) {
        return new Matrix(this, allocate((long) rows * columns), 0, rows, columns);
    }

    /** Returns a host vector of this type paired with a copy on this device. */
    SyncedVector mirror(Vector onHost);

    /** Copies from a vector of any host device and number type. */
    void upload(Vector onHost, Vector target);

    /** Copies to a vector of any host device and number type. It waits for the device. */
    void download(Vector source, Vector onHost);

    /** Reads all entries. It waits for the device. */
    double[] read(Vector source);

    void write(double[] entries, Vector target);

    double dot(Vector x, Vector y);

    double sum(Vector x);

    /** Starts {@link #dot}, whose operands may change before the result is read. */
    default Scalar dotLater(Vector x, Vector y) {
        return Scalar.of(dot(x, y));
    }

    /** The same for {@link #sum}. */
    default Scalar sumLater(Vector x) {
        return Scalar.of(sum(x));
    }

    /** y = a x + b y. With b = 0 the old y is not read, so it may hold anything. */
    void combine(double a, Vector x, double b, Vector y);

    /** c = a b + keep c, with a or b transposed as {@code form} says. With keep = 0 the old c is not read. */
    void multiply(Form form, Matrix a, Matrix b, double keep, Matrix c);

    /** Sets some rows of c, from {@code first} on, to a square matrix or its transpose times the same rows of b. */
    void multiplyRows(boolean transposed, Matrix square, Matrix b, int first, Matrix c);

    /** c = weight a'a + keep c, on and below the diagonal. The entries above it are left undefined. */
    void gram(double weight, Matrix a, double keep, Matrix c);

    /** Reads a square matrix's diagonal. It waits for the device. */
    double[] diagonal(Matrix square);

    void addToDiagonal(Matrix square, double[] addends);

    /**
     * Replaces finite symmetric matrices, given by their lower triangles, with their eigenvectors as columns. Returns
     * each one's eigenvalues in ascending order, or none if that failed; its entries are then undefined.
     */
    List<double[]> decompose(List<Matrix> matrices);

    /** Evaluates an element-wise formula whose operands all have this length. */
    void map(int length, Formula formula);

    /** The same for matrices of this shape. */
    void mapColumns(int rows, int columns, ColumnFormula formula);

    /** Returns the convolutions, whose scratch space is this device's own. */
    Convolver convolver();

    /** Fills {@code some} with the rows of {@code all} from {@code first} on. */
    void takeRows(Matrix all, int first, Matrix some);

    /** Overwrites the rows of {@code all} from {@code first} on. */
    void putRows(Matrix some, Matrix all, int first);

    /** Sets {@code out} to weight times the route applied to {@code in}, or adds that. The two must not overlap. */
    void route(Route route, double weight, Vector in, boolean adds, Vector out);

    /** Multiplies each row of a matrix by its factor. */
    void scaleRows(Vector factors, Matrix matrix);

    /** Sets each entry of {@code out} to the sum of the same row of {@code in}. */
    void spreadRowSums(Matrix in, Matrix out);

    /** Sets each entry of {@code out} to the largest in the same row of {@code in}. */
    void spreadRowMaxima(Matrix in, Matrix out);

    /** Copies a rank-2 array of the same shape, whatever its order, strides and number type. */
    void load(INDArray source, Matrix target);

    /** Fills a vector with standard normal numbers, rounded to 4,096 levels, that depend on the seed alone. */
    void fillGaussian(long seed, Vector x);

    /**
     * Brackets a burst of calls, which may then share their set-up, or be replayed as one. Bursts nest; calls outside
     * one work too.
     */
    Burst burst();

    /** Frees the scratch space. Vectors stay their owners' to close, and must not be used afterwards. */
    @Override
    void close();

    /** Which factor of a matrix product is transposed. */
    enum Form {
        A_B,
        AT_B,
        A_BT
    }

    /** An open burst of calls. */
    interface Burst extends AutoCloseable {
        @Override
        void close();
    }
}

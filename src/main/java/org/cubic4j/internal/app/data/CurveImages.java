package org.cubic4j.internal.app.data;

import java.util.Optional;
import org.cubic4j.internal.compute.Seeds;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Generates images of random quadratic Bezier strokes: the stand-in where MNIST cannot be had. */
public final class CurveImages {
    private static final long SEED = 28;
    private static final int MARGIN = 3;
    private static final int POINTS_PER_CURVE = 48;
    // Ink is full within half a pixel less than this, and fades to nothing half a pixel beyond.
    private static final double PEN_RADIUS = 1.3;

    private CurveImages() {}

    public static Images generate(int trainCount, int testCount) {
        return new Images("curves", draw("train", trainCount), draw("test", testCount), Optional.empty());
    }

    private static INDArray draw(String purpose, int count) {
        float[] pixels = new float[count * Images.PIXELS];
        for (int image = 0; image < count; image++) {
            double[] c = Seeds.generator(SEED, purpose, image)
                    .doubles(6, MARGIN, Images.SIDE - 1 - MARGIN)
                    .toArray();
            for (int point = 0; point <= POINTS_PER_CURVE; point++) {
                double t = (double) point / POINTS_PER_CURVE;
                stamp(pixels, image * Images.PIXELS, bezier(t, c[0], c[1], c[2]), bezier(t, c[3], c[4], c[5]));
            }
        }
        return Nd4j.create(pixels, new long[] {count, Images.PIXELS}, DataType.FLOAT);
    }

    private static double bezier(double t, double start, double control, double end) {
        return (1 - t) * (1 - t) * start + 2 * t * (1 - t) * control + t * t * end;
    }

    private static void stamp(float[] pixels, int offset, double x, double y) {
        for (int row = (int) y - 1; row <= (int) y + 2; row++) {
            for (int column = (int) x - 1; column <= (int) x + 2; column++) {
                double distance = Math.sqrt((row - y) * (row - y) + (column - x) * (column - x));
                int index = offset + row * Images.SIDE + column;
                pixels[index] = Math.max(pixels[index], (float) Math.min(1, PEN_RADIUS + 0.5 - distance));
            }
        }
    }
}

package org.cubic4j.internal.app.bench;

import java.util.ArrayList;
import java.util.List;
import org.cubic4j.internal.app.reproduce.Autoencoder;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Device.Form;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.WeightLayer;

/** The matrix multiplications of one autoencoder product and nothing else, on the same kernels: the engine's floor. */
final class BareMultiplications implements AutoCloseable {
    private final Vector x;
    private final List<WeightLayer> layers = new ArrayList<>();
    private final List<Level> levels = new ArrayList<>();

    // Separate from what is written, so that repeating the run cannot make the numbers grow.
    private record Level(Matrix value, Matrix tangent, Matrix written) {}

    BareMultiplications(Vector x, int rows) {
        this.x = x;
        for (int width : Autoencoder.WIDTHS) {
            levels.add(new Level(random(rows, width), random(rows, width), random(rows, width)));
        }
        int offset = 0;
        for (int i = 0; i + 1 < levels.size(); i++) {
            layers.add(new WeightLayer(Autoencoder.WIDTHS.get(i), Autoencoder.WIDTHS.get(i + 1), offset, true));
            offset += (Autoencoder.WIDTHS.get(i) + 1) * Autoencoder.WIDTHS.get(i + 1);
        }
    }

    private Matrix random(int rows, int columns) {
        Matrix matrix = x.device().matrix(rows, columns);
        matrix.setRandomDirection(columns, 1);
        return matrix;
    }

    void run(Vector v, Vector out) {
        Device device = x.device();
        try (Device.Burst burst = device.burst()) {
            for (int i = 0; i < layers.size(); i++) {
                device.multiply(
                        Form.A_B,
                        levels.get(i).value(),
                        layers.get(i).weights(v),
                        0,
                        levels.get(i + 1).written());
                if (i > 0) {
                    device.multiply(
                            Form.A_B,
                            levels.get(i).tangent(),
                            layers.get(i).weights(x),
                            1,
                            levels.get(i + 1).written());
                }
            }
            for (int i = layers.size() - 1; i >= 0; i--) {
                WeightLayer layer = layers.get(i);
                Level below = levels.get(i);
                Level above = levels.get(i + 1);
                device.multiply(Form.AT_B, below.value(), above.tangent(), 0, layer.weights(out));
                if (i > 0) {
                    device.multiply(Form.AT_B, below.tangent(), above.value(), 1, layer.weights(out));
                    device.multiply(Form.A_BT, above.tangent(), layer.weights(x), 0, below.written());
                    device.multiply(Form.A_BT, above.value(), layer.weights(v), 1, below.written());
                }
            }
        }
    }

    @Override
    public void close() {
        levels.forEach(level ->
                List.of(level.value(), level.tangent(), level.written()).forEach(Matrix::close));
    }
}

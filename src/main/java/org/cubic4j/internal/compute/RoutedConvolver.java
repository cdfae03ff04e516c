package org.cubic4j.internal.compute;

import java.util.Map;
import java.util.WeakHashMap;
import org.cubic4j.internal.compute.Device.Form;

/**
 * Convolves with routes and matrix products alone, a group of channels at a time. Those pieces are few and large, as a
 * GPU wants them, and one route serves them all.
 */
public final class RoutedConvolver implements Convolver {
    private final Device device;
    private final int groupEntries;
    private final Scratch patchesRoom;
    private final Scratch weightsRoom;
    private final Map<Patches, Groups> known = new WeakHashMap<>();

    /** So many groups, with this many columns of patches each. */
    private record Groups(int count, int width, Route unfolding) {
        Vector channels(Vector image, int group) {
            return image.view(image.length() / count * group, image.length() / count, 1);
        }
    }

    /** A group's patches have at most {@code groupEntries} entries, unless it cannot be divided. */
    public RoutedConvolver(Device device, int groupEntries) {
        this.groupEntries = groupEntries;
        this.device = device;
        patchesRoom = new Scratch(device);
        weightsRoom = new Scratch(device);
    }

    private Groups groups(Patches all) {
        return known.computeIfAbsent(all, patches -> {
            // With the taps first, a channel's columns do not lie together.
            int count = 1;
            while (!patches.tapsFirst
                    && count < patches.channels
                    && (patches.channels % count != 0 || patches.entries() / count > groupEntries)) {
                count++;
            }
            Patches group = patches.ofChannels(patches.channels / count);
            return new Groups(count, group.columns(), group.route());
        });
    }

    private Matrix unfolded(Patches patches, Vector image, int group) {
        Groups groups = groups(patches);
        Matrix some = patchesRoom.matrix(patches.rows(), groups.width);
        device.route(groups.unfolding, 1, groups.channels(image, group), false, some);
        return some;
    }

    private Matrix weightsOf(Groups groups, Matrix weights, int group) {
        if (groups.count == 1) {
            return weights;
        }
        Matrix some = weightsRoom.matrix(groups.width, weights.columns());
        device.takeRows(weights, group * groups.width, some);
        return some;
    }

    @Override
    public void convolve(Patches patches, Vector image, Matrix weights, boolean adds, Matrix result) {
        patches.requireFit(image, weights, result);
        Groups groups = groups(patches);
        for (int group = 0; group < groups.count; group++) {
            device.multiply(
                    patches.tapsFirst ? Form.A_BT : Form.A_B,
                    unfolded(patches, image, group),
                    weightsOf(groups, weights, group),
                    adds || group > 0 ? 1 : 0,
                    result);
        }
    }

    @Override
    public void backToImage(Patches patches, Matrix adjoint, Matrix weights, boolean adds, Vector image) {
        patches.requireFit(image, weights, adjoint);
        Groups groups = groups(patches);
        Matrix some = patchesRoom.matrix(patches.rows(), groups.width);
        for (int group = 0; group < groups.count; group++) {
            device.multiply(
                    patches.tapsFirst ? Form.A_B : Form.A_BT, adjoint, weightsOf(groups, weights, group), 0, some);
            device.route(groups.unfolding.reversed(), 1, some, adds, groups.channels(image, group));
        }
    }

    @Override
    public void backToWeights(Patches patches, Vector image, Matrix adjoint, boolean adds, Matrix weights) {
        patches.requireFit(image, weights, adjoint);
        Groups groups = groups(patches);
        for (int group = 0; group < groups.count; group++) {
            Matrix some = unfolded(patches, image, group);
            Matrix target = weightsOf(groups, weights, group);
            boolean flipped = patches.tapsFirst;
            device.multiply(Form.AT_B, flipped ? adjoint : some, flipped ? some : adjoint, adds ? 1 : 0, target);
            if (groups.count > 1) {
                device.putRows(target, weights, group * groups.width);
            }
        }
    }

    @Override
    public void unfold(Patches patches, Vector image, int first, Matrix rows) {
        patches.requireRows(image, first, rows);
        Groups groups = groups(patches);
        for (int group = 0; group < groups.count; group++) {
            device.takeRows(unfolded(patches, image, group), first, rows.columns(group * groups.width, groups.width));
        }
    }

    public void close() {
        patchesRoom.close();
        weightsRoom.close();
    }
}

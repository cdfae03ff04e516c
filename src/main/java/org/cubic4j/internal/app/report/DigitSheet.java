package org.cubic4j.internal.app.report;

import java.awt.Color;
import java.awt.Font;
import java.awt.Graphics2D;
import java.awt.RenderingHints;
import java.awt.image.BufferedImage;
import java.util.Map;
import org.cubic4j.internal.app.data.Images;

/** Draws rows of images with a caption for each. */
final class DigitSheet {
    private static final int ZOOM = 3;
    private static final int CELL = Images.SIDE * ZOOM + 4;
    private static final int CAPTION_WIDTH = 290;
    private static final int TITLE_HEIGHT = 44;
    private static final int MARGIN = 14;

    private DigitSheet() {}

    static BufferedImage draw(String title, Map<String, float[][]> rows) {
        int columns = rows.values().iterator().next().length;
        BufferedImage sheet = new BufferedImage(
                CAPTION_WIDTH + columns * CELL + MARGIN,
                TITLE_HEIGHT + rows.size() * CELL + MARGIN,
                BufferedImage.TYPE_INT_RGB);
        Graphics2D pen = sheet.createGraphics();
        pen.setRenderingHint(RenderingHints.KEY_TEXT_ANTIALIASING, RenderingHints.VALUE_TEXT_ANTIALIAS_ON);
        pen.setColor(Color.WHITE);
        pen.fillRect(0, 0, sheet.getWidth(), sheet.getHeight());
        pen.setColor(Color.BLACK);
        pen.setFont(new Font(Font.SANS_SERIF, Font.BOLD, 19));
        pen.drawString(title, MARGIN, TITLE_HEIGHT - MARGIN);
        pen.setFont(new Font(Font.SANS_SERIF, Font.PLAIN, 18));
        int top = TITLE_HEIGHT;
        for (Map.Entry<String, float[][]> row : rows.entrySet()) {
            pen.drawString(row.getKey(), MARGIN, top + CELL / 2 + 4);
            for (int i = 0; i < columns; i++) {
                pen.drawImage(
                        image(row.getValue()[i]),
                        CAPTION_WIDTH + i * CELL,
                        top,
                        Images.SIDE * ZOOM,
                        Images.SIDE * ZOOM,
                        null);
            }
            top += CELL;
        }
        pen.dispose();
        return sheet;
    }

    private static BufferedImage image(float[] pixels) {
        BufferedImage image = new BufferedImage(Images.SIDE, Images.SIDE, BufferedImage.TYPE_INT_RGB);
        for (int i = 0; i < pixels.length; i++) {
            image.setRGB(i % Images.SIDE, i / Images.SIDE, Math.round(255 * pixels[i]) * 0x010101);
        }
        return image;
    }
}

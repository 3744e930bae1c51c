/* The tagger's two layers, for one token. The sizes are fixed so that the loops unroll. */
#include "simd/lanes.h"

enum { WIDTH = 24, REACH = 3, WINDOW = (2 * REACH + 1) * WIDTH, CLASSES = 20 };

VECTORISED void score(float *logits, const int16_t *window, const int16_t *hidden,
                      const float *output, int units) {
    float sums[CLASSES] = {0};
    for (int unit = 0; unit < units; unit++, hidden += WINDOW, output += CLASSES) {
        int32_t total = 0;
        for (int i = 0; i < WINDOW; i++) total += window[i] * hidden[i];
        float activation = total & ~(total >> 31); /* rectified, with no branch to mispredict */
        for (int i = 0; i < CLASSES; i++) sums[i] += activation * output[i];
    }
    for (int i = 0; i < CLASSES; i++) logits[i] = sums[i];
}

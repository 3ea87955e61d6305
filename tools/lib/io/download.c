#include "io/download.h"

#include "base/machine.h"
#include "base/memory.h"
#include "base/progress.h"
#include "base/text.h"
#include "base/version.h"

#include <curl/curl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { ATTEMPTS = 3, FIRST_PAUSE_MICROSECONDS = 400000, MOST_REDIRECTS = 5 };

typedef struct {
    Bytes *bytes;
    size_t limit;
    const char *url;
    double timeout, last_arrival;
    Progress progress;
} Transfer;

static size_t receive(const char *data, size_t size, size_t count, void *state)
{
    Transfer *transfer = state;
    Bytes *bytes = transfer->bytes;
    if (size * count > transfer->limit - bytes->size)
        return 0;
    memcpy(bytes->data + bytes->size, data, size * count);
    bytes->size += size * count;
    transfer->last_arrival = wall_seconds();
    char *label =
        text_format("%s, %.1f MB", strrchr(transfer->url, '/') + 1, (double)bytes->size / 1e6);
    progress_show(&transfer->progress, bytes->size, label);
    free(label);
    return size * count;
}

/* libcurl calls this about once a second, and gives up if it says so. */
static int has_stalled(void *state, curl_off_t expected, curl_off_t done, curl_off_t to_send,
                       curl_off_t sent)
{
    (void)expected, (void)done, (void)to_send, (void)sent;
    const Transfer *transfer = state;
    return wall_seconds() - transfer->last_arrival > transfer->timeout;
}

static void configure(CURL *curl, Transfer *transfer, char *cause)
{
    curl_easy_setopt(curl, CURLOPT_URL, transfer->url);
#if LIBCURL_VERSION_NUM >= 0x075500
    curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https");
#else
    curl_easy_setopt(curl, CURLOPT_PROTOCOLS, (long)(CURLPROTO_HTTP | CURLPROTO_HTTPS));
#endif
    curl_easy_setopt(curl, CURLOPT_USERAGENT, "repnn/" REPNN_VERSION);
    curl_easy_setopt(curl, CURLOPT_FOLLOWLOCATION, 1L);
    curl_easy_setopt(curl, CURLOPT_MAXREDIRS, (long)MOST_REDIRECTS);
    curl_easy_setopt(curl, CURLOPT_FAILONERROR, 1L);
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, cause);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, receive);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, transfer);
    curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, has_stalled);
    curl_easy_setopt(curl, CURLOPT_XFERINFODATA, transfer);
    curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
}

static bool may_pass(CURL *curl, CURLcode code)
{
    long status = 0;
    curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
    if (code == CURLE_HTTP_RETURNED_ERROR)
        return status >= 500 || status == 408 || status == 429;
    return code == CURLE_PARTIAL_FILE || code == CURLE_ABORTED_BY_CALLBACK ||
           code == CURLE_RECV_ERROR || code == CURLE_SEND_ERROR || code == CURLE_GOT_NOTHING ||
           code == CURLE_COULDNT_CONNECT || code == CURLE_OPERATION_TIMEDOUT ||
           code == CURLE_HTTP2_STREAM;
}

bool download(const char *url, size_t limit, double timeout, bool quiet, Bytes *bytes, Error *error)
{
    *bytes = (Bytes){.data = allocate(limit + 1, 1)};
    CURL *curl = curl_easy_init();
    if (!curl)
        return fail(error, "cannot start libcurl");
    Transfer transfer = {bytes, limit, url, timeout, .progress = progress_start(limit, quiet)};
    char cause[CURL_ERROR_SIZE] = "";
    configure(curl, &transfer, cause);
    CURLcode code;
    for (unsigned attempt = 0;; attempt++) {
        bytes->size = 0;
        transfer.last_arrival = wall_seconds();
        code = curl_easy_perform(curl);
        if (attempt + 1 == ATTEMPTS || !may_pass(curl, code))
            break;
        usleep((unsigned)FIRST_PAUSE_MICROSECONDS << attempt);
    }
    progress_end(&transfer.progress);
    curl_easy_cleanup(curl);
    if (code == CURLE_WRITE_ERROR)
        snprintf(cause, sizeof cause, "it is larger than the %zu bytes expected", limit);
    else if (code == CURLE_ABORTED_BY_CALLBACK)
        snprintf(cause, sizeof cause, "timed out, as nothing arrived for %g s", timeout);
    return code == CURLE_OK ||
           fail(error, "cannot download %s: %s", url, *cause ? cause : curl_easy_strerror(code));
}

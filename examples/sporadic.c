// SPDX-License-Identifier: MIT
/*
 * A sporadic task, declared in sporadic.ini: each datagram on a UDP port of the loopback interface
 * releases a job, which answers with the datagram's checksum. The datagram "." ends the program.
 *
 *     cc -pthread sporadic.c $(pkg-config --cflags --libs mora-client) -o sporadic && ./sporadic
 */
#include <arpa/inet.h>
#include <errno.h>
#include <mora/client.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

struct request {
	struct sockaddr_in sender;
	size_t size;
	unsigned char bytes[1024];
};

static struct mora_task *task;
static int port_fd;
static int queue[2]; /* a pipe of requests, one for each release */

static uint32_t fnv1a(const unsigned char *bytes, size_t size)
{
	uint32_t hash = 2166136261U;

	for (size_t i = 0; i < size; i++)
		hash = (hash ^ bytes[i]) * 16777619U;
	return hash;
}

/* An ordinary thread: it only releases, so it needs no budget. */
static void *listen_for_input(void *unused)
{
	struct request request;

	memset(&request, 0, sizeof(request));
	for (;;) {
		socklen_t length = sizeof(request.sender);
		ssize_t size = recvfrom(port_fd, request.bytes, sizeof(request.bytes), 0,
					(struct sockaddr *)&request.sender, &length);

		if (size < 0 || (size == 1 && request.bytes[0] == '.'))
			break;
		request.size = (size_t)size;
		if (mora_job_release(task) < 0)
			fputs("sporadic: dropped a datagram\n", stderr);
		else if (write(queue[1], &request, sizeof(request)) < 0)
			break;
	}
	close(queue[1]);
	mora_task_cancel(task);
	return unused;
}

static int serve(void)
{
	struct request request;
	char answer[16];
	int ret;

	while ((ret = mora_job_wait(task, NULL)) == 0) {
		if (read(queue[0], &request, sizeof(request)) == (ssize_t)sizeof(request)) {
			snprintf(answer, sizeof(answer), "%08x\n",
				 fnv1a(request.bytes, request.size));
			sendto(port_fd, answer, strlen(answer), 0,
			       (struct sockaddr *)&request.sender, sizeof(request.sender));
		}
		if ((ret = mora_job_complete(task)) < 0)
			break;
	}
	return ret;
}

static int open_port(void)
{
	struct sockaddr_in address;
	socklen_t length = sizeof(address);

	memset(&address, 0, sizeof(address));
	address.sin_family = AF_INET;
	address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
	port_fd = socket(AF_INET, SOCK_DGRAM, 0);
	if (port_fd < 0 || bind(port_fd, (struct sockaddr *)&address, length) < 0 ||
	    getsockname(port_fd, (struct sockaddr *)&address, &length) < 0 || pipe(queue) < 0)
		return -1;
	printf("listening on 127.0.0.1 port %d\n", ntohs(address.sin_port));
	return fflush(stdout);
}

int main(void)
{
	struct mora_client *client;
	pthread_t listener;

	if (mora_connect(NULL, &client) < 0 || mora_task_attach(client, "checksum", &task) < 0) {
		fprintf(stderr, "sporadic: %s\n", mora_last_error());
		return EXIT_FAILURE;
	}
	mora_disconnect(client);

	/* Before the first job: a thread started later would inherit the worker's one CPU. */
	if (open_port() < 0 || pthread_create(&listener, NULL, listen_for_input, NULL) != 0) {
		perror("sporadic");
		return EXIT_FAILURE;
	}
	if (serve() != -ECANCELED) {
		fprintf(stderr, "sporadic: %s\n", mora_last_error());
		return EXIT_FAILURE;
	}
	pthread_join(listener, NULL);
	mora_task_close(task);
	return EXIT_SUCCESS;
}
